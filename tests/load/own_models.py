"""A small project with the manual's model, and one that depends on it."""

import re

from load.loading import write_files

import support
from tamure.flows import load_project

PAGE = (support.ROOT / "docs/own-models.md").read_text("utf-8")
LANDINGS = """landing_id,stock,fleet,date,weight_kg
1,A,trawl,2020-01-05,1000
2,A,line,2020-03-05,500
3,A,line,2021-03-05,700
"""
FILES = {
    **dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE)),
    "models/sums/total.sql": "{{ config(materialized='view') }}\n"
    "select {{ tidy('sum(landed_t)') }} as landed_t from {{ ref('yearly_landings') }};\n",
    "models/catch_count.sql": "select count(*) as n from {{ ref('catches') }}",
    "macros/tidy.sql": "{% macro tidy(x) %} round({{ x }}, 3) {% endmacro %}",
    "tests/positive.sql": "from {{ ref('yearly_landings') }} where landed_t <= 0",
}


def build(project):
    load_project(
        write_files(support.make_project(project, "project.title = 'A'", landings=LANDINGS), FILES)
    )
