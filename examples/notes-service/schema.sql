-- Every process runs this as it starts, as one transaction. The lock lets them start together:
-- IF NOT EXISTS alone races.
SELECT pg_advisory_xact_lock(hashtext('notes-service schema'));

CREATE TABLE IF NOT EXISTS users (name text PRIMARY KEY, hash text NOT NULL);
CREATE TABLE IF NOT EXISTS tokens (
  digest text PRIMARY KEY,
  name text NOT NULL REFERENCES users,
  expires timestamptz NOT NULL
);
CREATE TABLE IF NOT EXISTS notes (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  owner text NOT NULL REFERENCES users,
  readers text[] NOT NULL,
  label text NOT NULL,
  text text NOT NULL
);
CREATE TABLE IF NOT EXISTS jobs (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  owner text NOT NULL REFERENCES users,
  name text NOT NULL,
  payload text,
  due timestamptz NOT NULL DEFAULT now(),
  UNIQUE (owner, name)
);
CREATE TABLE IF NOT EXISTS outbox (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  owner text NOT NULL REFERENCES users,
  name text NOT NULL,
  text text NOT NULL
);

-- ALTER and CREATE INDEX wait for running transactions even when they have nothing to do, so they
-- run only once.
DO $$ BEGIN
  IF to_regclass('sealing') IS NOT NULL THEN RETURN; END IF;
  CREATE TABLE sealing AS SELECT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid())) AS key;
  CREATE INDEX IF NOT EXISTS tokens_name ON tokens (name);
  ALTER TABLE notes ADD COLUMN audience text[];

  -- `label` and `audience` say the same, and whichever is written decides the other. A label that
  -- is not exactly that of some users gives no audience.
  CREATE FUNCTION keep_label() RETURNS trigger LANGUAGE plpgsql AS $body$
  DECLARE
    is_given boolean := NEW.audience IS DISTINCT FROM OLD.audience;
    names text[] := NEW.audience;
    label text;
  BEGIN
    IF NOT is_given THEN
      names := ARRAY(SELECT (regexp_matches(NEW.label, 'user:([a-z0-9_-]+)', 'g'))[1]);
    END IF;
    -- Most notes have one reader, and need no query.
    IF cardinality(names) = 1 THEN
      label := format('ifc1[user:%s]', array_to_string(names, ''));
    ELSE
      SELECT format(CASE count(*) WHEN 1 THEN 'ifc1[%s]' ELSE 'ifc1[(%s)]' END, string_agg(name, '|' ORDER BY name))
        INTO label FROM (SELECT DISTINCT 'user:' || unnest(names) COLLATE "C" AS name) AS principals;
    END IF;
    IF is_given THEN NEW.label := label; END IF;
    NEW.audience := CASE NEW.label WHEN label THEN names ELSE '{}' END;
    RETURN NEW;
  END $body$;
  CREATE TRIGGER keep_label BEFORE INSERT OR UPDATE OF label, audience ON notes
    FOR EACH ROW EXECUTE FUNCTION keep_label();
  UPDATE notes SET label = label;

  CREATE INDEX IF NOT EXISTS notes_readers ON notes USING gin (readers);
  CREATE INDEX jobs_waiting ON jobs (due) WHERE payload IS NOT NULL;
  CREATE INDEX outbox_owner ON outbox (owner, id);
END $$;
