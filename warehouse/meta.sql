create schema meta;
create schema results;
create schema latest;

create table meta.format (version integer not null);
comment on table meta.format is 'The version of the layout of this file.';

create table meta.runs (
    run_id integer not null,
    command varchar not null,
    status varchar not null,
    started_utc timestamp not null,
    finished_utc timestamp not null,
    summary varchar not null,
    title varchar not null,
    simulated boolean not null,
    settings_toml varchar not null,
    packages json not null,
    flow_run_id varchar,
    load_fingerprint varchar not null,
    fingerprint varchar not null
);
comment on table meta.runs is
'One row per published run. Its status is failed if an analysis failed in it, else succeeded.';

create table meta.files (
    run_id integer not null,
    source_file varchar not null,
    sha256 varchar not null
);
comment on table meta.files is 'One row per file behind the curated tables of each run.';

create table meta.analyses (
    analysis varchar not null,
    kind varchar not null,
    position integer,
    status varchar not null,
    latest_run_id integer,
    last_attempt_run_id integer,
    error varchar,
    fingerprint varchar
);
comment on table meta.analyses is
'One row per analysis. Its status says how its rows in latest stand: current; failed (its last
attempt did); stale (inputs, settings or code have changed since); pending (never run); or removed
(from the settings).';

create table meta.run_analyses (
    run_id integer not null,
    analysis varchar not null,
    status varchar not null,
    latest_run_id integer
);
comment on table meta.run_analyses is 'How each analysis stood in meta.analyses after each run.';

create table meta.failures (
    run_id integer not null,
    analysis varchar not null,
    error varchar not null,
    traceback varchar
);
comment on table meta.failures is
'One row per failed attempt at an analysis. The traceback is kept when the fault is Tamure''s own.';

create table meta.versions (
    run_id integer not null,
    analysis varchar not null,
    variant varchar not null,
    position integer not null,
    kind varchar not null,
    settings json not null,
    seed bigint not null,
    packages json not null,
    seconds double not null
);
comment on table meta.versions is
'One row per variant of each successful version of an analysis, with its settings in full.';

create table meta.version_inputs (
    run_id integer not null,
    analysis varchar not null,
    variant varchar not null,
    input varchar not null,
    content_hash varchar not null
);
comment on table meta.version_inputs is 'One row per frame that a variant was given.';

create table meta.input_frames (
    content_hash varchar not null,
    columns json not null,
    row_count bigint not null
);
comment on table meta.input_frames is
'One row per distinct input frame, with the names and types of its columns.';

create table meta.input_rows (
    content_hash varchar not null,
    row_number bigint not null,
    content json not null
);
comment on table meta.input_rows is 'The rows of each distinct input frame, stored once.';

create view meta.inputs as
select
    given.run_id,
    given.analysis,
    given.variant,
    given.input,
    stored.row_number,
    stored.content ->> 'source_file' as source_file,
    cast(stored.content ->> 'source_line' as bigint) as source_line,
    stored.content
from meta.version_inputs as given
inner join meta.input_rows as stored using (content_hash);
comment on view meta.inputs is 'Every row behind every result, with its file and line.';
