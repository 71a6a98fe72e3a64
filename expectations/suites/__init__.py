"""One suite per input table, each after those of the tables on which it depends."""

from . import assessment, environment, sampling, surveys, tags

SUITES = {
    suite.table: suite
    for module in (surveys, sampling, tags, environment, assessment)
    for suite in module.SUITES
}
