// What a query may call. A function can read any table (`query_to_xml`) or change the session
// (`set_config`), so these are only those that compute a result from their arguments, or the clock.
import { checkOptions, expected, list, misuse } from '../../runtime/plumbing/misuse.js';

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** Besides these, each function of `pg_catalog` that the server marks as immutable is served. */
export const FUNCTIONS: ReadonlySet<string> = words(`
  num_nulls num_nonnulls
  count sum avg min max bool_and bool_or every bit_and bit_or array_agg string_agg json_agg
  jsonb_agg json_object_agg jsonb_object_agg stddev stddev_pop stddev_samp variance var_pop
  var_samp corr mode percentile_cont percentile_disc
  row_number rank dense_rank percent_rank cume_dist ntile lag lead first_value last_value nth_value
  abs ceil ceiling floor round trunc sign mod div power sqrt cbrt exp ln log pi sin cos tan asin
  acos atan atan2 degrees radians width_bucket random gen_random_uuid
  lower upper initcap length char_length octet_length concat concat_ws left right substr substring
  trim btrim ltrim rtrim lpad rpad repeat replace reverse translate split_part strpos starts_with
  ascii chr format md5 sha256 encode decode regexp_replace regexp_match regexp_split_to_array
  to_char to_number to_date to_timestamp
  now clock_timestamp statement_timestamp age date date_part date_trunc date_bin timezone isfinite
  make_date make_time make_interval make_timestamp make_timestamptz
  cardinality array_length array_append array_prepend array_cat array_remove array_replace
  array_position array_to_string string_to_array unnest generate_series
  to_json to_jsonb row_to_json array_to_json json_build_object jsonb_build_object json_build_array
  jsonb_build_array json_array_length jsonb_array_length json_typeof jsonb_typeof json_extract_path
  jsonb_extract_path json_extract_path_text jsonb_extract_path_text jsonb_set jsonb_insert
  json_strip_nulls jsonb_strip_nulls jsonb_array_elements jsonb_array_elements_text
  jsonb_object_keys jsonb_path_exists jsonb_path_query_first jsonb_path_query_array
  to_tsvector to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery setweight ts_rank
  ts_rank_cd ts_headline int4range int8range numrange tsrange tstzrange daterange isempty
  extract overlaps date_add date_subtract transaction_timestamp timeofday time timetz timestamp
  timestamptz numeric money text convert convert_from convert_to quote_literal quote_nullable
  enum_first enum_last enum_range pg_typeof pg_collation_for random_normal uuidv4 uuidv7
  array_shuffle array_sample json_agg_strict jsonb_agg_strict json_object_agg_strict
  jsonb_object_agg_strict json_object_agg_unique jsonb_object_agg_unique json_populate_record
  jsonb_populate_record json_populate_recordset jsonb_populate_recordset json_to_record
  jsonb_to_record json_to_recordset jsonb_to_recordset json_to_tsvector jsonb_to_tsvector
  jsonb_path_exists_tz jsonb_path_match_tz jsonb_path_query_tz jsonb_path_query_array_tz
  jsonb_path_query_first_tz`);

/** Besides these, the other plain types of `pg_catalog`, enums, and the types of the policy's columns. */
export const TYPES: ReadonlySet<string> = words(`
  record unknown text varchar bpchar bytea bool int2 int4 int8 float4 float8 numeric
  date time timetz timestamp timestamptz interval uuid
  json jsonb jsonpath tsvector tsquery inet cidr int4range int8range numrange tsrange tstzrange
  daterange int4multirange int8multirange nummultirange tsmultirange tstzmultirange datemultirange`);

export interface Allow {
  /** More functions. Each must read no table, and change nothing. */
  readonly functions?: readonly string[];
  /** More types to cast to, such as a domain that no column has. */
  readonly types?: readonly string[];
}

export interface Allowed {
  readonly functions: ReadonlySet<string>;
  readonly types: ReadonlySet<string>;
}

/** A name stands for itself, and for what PostgreSQL makes of it without quotes. */
function spellings(name: unknown): string[] {
  if (typeof name !== 'string') expected('a name in allow', name);
  if (/^[a-z_]\w*(\.[a-z_]\w*)?$/i.test(name)) return [name, name.toLowerCase()];
  throw misuse(`allow takes names of letters, digits and _, with or without a schema, not ${name}`);
}

export function readAllowed(allow: Allow = {}): Allowed {
  checkOptions(allow, ['functions', 'types']);
  return {
    functions: new Set(list(allow.functions ?? [], spellings).flat()),
    types: new Set(list(allow.types ?? [], spellings).flat()),
  };
}
