"""Making the `cells` table from bathymetry, area polygons and ports."""
