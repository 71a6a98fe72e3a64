"""Whether one climate series can stand in for another (Gilbert & Taylor 2001, §2.2–2.4)."""
