namespace Doppel.Server.Storage;

/// <summary>The store's tables. A released migration never changes: a change to the schema is a new one at the end.</summary>
internal static class Schema
{
    /// <summary>In an order in which they can be copied, with whether each numbers its rows.</summary>
    public static readonly (string Name, bool IsNumbered)[] Tables =
    [
        ("settings", false),
        ("alerts", true),
        ("alert_events", true),
        ("incidents", true),
        ("merged_incidents", false),
        ("outbox", true),
        ("identities", false),
        ("tokens", true),
        ("sessions", false),
        ("models", false),
        ("activations", true),
        ("surveys", true),
        ("survey_frames", true),
        ("dismissals", true),
        ("memories", false),
        ("receivers", false),
        ("nodes", false),
        ("places", false),
        ("floor_plan", false),
        ("receiver_labels", false),
        ("ignored_receivers", false),
        ("receiver_changes", false),
        ("paused_channels", false),
        ("audit", true),
    ];

    // Columns that end in _ns hold frames' time, and those in _ms the server's, both since 1970.
    private static readonly Func<Database, string>[] Migrations =
    [
        db =>
            $"""
                CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
                CREATE TABLE alerts (id {db.SerialKey}, identity TEXT NOT NULL, kind TEXT NOT NULL, raised_ns BIGINT NOT NULL, seen_ns BIGINT NOT NULL, seen_ms BIGINT NOT NULL,
                    ended BIGINT NOT NULL, state TEXT NOT NULL, stored_ms BIGINT NOT NULL, changed_ms BIGINT NOT NULL, body TEXT NOT NULL, UNIQUE (identity, kind, raised_ns));
                CREATE INDEX alerts_by_state ON alerts (state, id);
                CREATE INDEX alerts_by_age ON alerts (ended, seen_ms);
                CREATE TABLE alert_events (id {db.SerialKey}, alert_id BIGINT NOT NULL REFERENCES alerts ON DELETE CASCADE, at_ms BIGINT NOT NULL, event TEXT NOT NULL, actor TEXT NOT NULL, note TEXT NOT NULL);
                CREATE INDEX events_by_alert ON alert_events (alert_id);
                CREATE TABLE outbox (id {db.SerialKey}, channel TEXT NOT NULL, message TEXT NOT NULL, stored_ms BIGINT NOT NULL, due_ms BIGINT NOT NULL, attempts BIGINT NOT NULL, last_error TEXT NOT NULL);
                CREATE INDEX outbox_by_channel ON outbox (channel, due_ms);
                CREATE TABLE identities (identity TEXT PRIMARY KEY, fixed BIGINT NOT NULL, muted BIGINT NOT NULL);
                CREATE TABLE tokens (id {db.SerialKey}, name TEXT NOT NULL, role TEXT NOT NULL, hash TEXT NOT NULL UNIQUE, created_ms BIGINT NOT NULL, revoked BIGINT NOT NULL);
                CREATE TABLE sessions (hash TEXT PRIMARY KEY, token_id BIGINT NOT NULL REFERENCES tokens ON DELETE CASCADE, expires_ms BIGINT NOT NULL);
                CREATE TABLE models (id TEXT PRIMARY KEY, name TEXT NOT NULL, created_ms BIGINT NOT NULL, facts TEXT NOT NULL, file {db.Blob} NOT NULL);
                CREATE TABLE activations (id {db.SerialKey}, model_id TEXT NOT NULL);
                CREATE TABLE surveys (id {db.SerialKey}, identity TEXT NOT NULL, created_ms BIGINT NOT NULL, positions BIGINT NOT NULL, recording BIGINT NOT NULL,
                    progress BIGINT NOT NULL, progress_ms BIGINT NOT NULL, model_id TEXT NOT NULL, outcome TEXT NOT NULL);
                CREATE TABLE survey_frames (id {db.SerialKey}, survey_id BIGINT NOT NULL REFERENCES surveys ON DELETE CASCADE, position BIGINT NOT NULL, frames BIGINT NOT NULL, batch {db.Blob} NOT NULL);
                CREATE INDEX frames_by_survey ON survey_frames (survey_id, position);
                """,
        db =>
            $"""
                ALTER TABLE alerts ADD COLUMN senders TEXT NOT NULL DEFAULT '';
                ALTER TABLE tokens ADD COLUMN receivers TEXT NOT NULL DEFAULT '';
                ALTER TABLE identities ADD COLUMN name TEXT NOT NULL DEFAULT '';
                ALTER TABLE identities ADD COLUMN watched BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE identities ADD COLUMN sensitivity TEXT NOT NULL DEFAULT '';
                ALTER TABLE identities ADD COLUMN muted_until_ms BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE identities ADD COLUMN home_epoch BIGINT NOT NULL DEFAULT 0;
                CREATE TABLE dismissals (id {db.SerialKey}, identity TEXT NOT NULL, alert_id BIGINT NOT NULL UNIQUE, created_ms BIGINT NOT NULL, actor TEXT NOT NULL, levels TEXT NOT NULL);
                CREATE TABLE memories (identity TEXT PRIMARY KEY, saved_ms BIGINT NOT NULL, model_id TEXT NOT NULL, state {db.Blob} NOT NULL);
                CREATE TABLE receivers (name TEXT PRIMARY KEY, heard_ms BIGINT NOT NULL, gap_ms BIGINT NOT NULL, offset_ns BIGINT, retired_ms BIGINT NOT NULL);
                CREATE TABLE nodes (name TEXT PRIMARY KEY, seen_ms BIGINT NOT NULL, problems TEXT NOT NULL);
                CREATE TABLE places (receiver TEXT PRIMARY KEY, x DOUBLE PRECISION NOT NULL, y DOUBLE PRECISION NOT NULL);
                CREATE TABLE floor_plan (stored_ms BIGINT NOT NULL, media_type TEXT NOT NULL, width BIGINT NOT NULL, height BIGINT NOT NULL, width_metres DOUBLE PRECISION NOT NULL, image {db.Blob} NOT NULL);
                """,
        db =>
            $"""
                ALTER TABLE alerts ADD COLUMN incident BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE alerts ADD COLUMN confirmed BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE alerts ADD COLUMN witnesses TEXT NOT NULL DEFAULT '';
                ALTER TABLE alerts ADD COLUMN mine BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE alerts ADD COLUMN frames BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE alerts ADD COLUMN start_ns BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE alerts ADD COLUMN cells TEXT NOT NULL DEFAULT '';
                ALTER TABLE alerts ADD COLUMN resumed_ns BIGINT;
                ALTER TABLE alerts ADD COLUMN earlier_body TEXT NOT NULL DEFAULT '';
                ALTER TABLE alerts ADD COLUMN earlier_cells TEXT NOT NULL DEFAULT '';
                CREATE INDEX alerts_by_incident ON alerts (incident, id, state, confirmed, mine, ended, frames, start_ns, seen_ns, identity);
                CREATE INDEX alerts_by_mine ON alerts (mine, id, kind, identity);
                CREATE INDEX alerts_by_confidence ON alerts (confirmed, id);
                CREATE TABLE incidents (id {db.SerialKey}, start_ns BIGINT NOT NULL, seen_ns BIGINT NOT NULL, state TEXT NOT NULL, stale BIGINT NOT NULL, changes BIGINT NOT NULL DEFAULT 0,
                    confirmed BIGINT NOT NULL DEFAULT 0, mine BIGINT NOT NULL DEFAULT 0, ended BIGINT NOT NULL DEFAULT 0,
                    alerts BIGINT NOT NULL DEFAULT 0, victims BIGINT NOT NULL DEFAULT 0, frames BIGINT NOT NULL DEFAULT 0,
                    due_ms BIGINT NOT NULL DEFAULT 0, messages BIGINT NOT NULL DEFAULT 0, told_ms BIGINT NOT NULL DEFAULT 0, told_alerts BIGINT NOT NULL DEFAULT 0);
                ALTER TABLE alerts ADD COLUMN shown_ms BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE incidents ADD COLUMN shown_ms BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE identities ADD COLUMN expected BIGINT;
                CREATE TABLE paused_channels (channel TEXT PRIMARY KEY, until_ms BIGINT NOT NULL, parked TEXT NOT NULL);
                CREATE INDEX incidents_by_state ON incidents (state, mine, id);
                CREATE INDEX incidents_by_age ON incidents (seen_ns);
                CREATE INDEX stale_incidents ON incidents (id) WHERE stale = 1;
                CREATE INDEX due_incidents ON incidents (due_ms) WHERE due_ms > 0;
                CREATE TABLE merged_incidents (id BIGINT PRIMARY KEY, incident BIGINT NOT NULL REFERENCES incidents ON DELETE CASCADE);
                CREATE INDEX merged_by_incident ON merged_incidents (incident);
                CREATE TABLE receiver_labels (receiver TEXT PRIMARY KEY, label TEXT NOT NULL);
                CREATE TABLE ignored_receivers (receiver TEXT PRIMARY KEY);
                CREATE TABLE receiver_changes (receiver TEXT PRIMARY KEY, time_ns BIGINT NOT NULL, devices BIGINT NOT NULL, gain_db DOUBLE PRECISION, first_ms BIGINT NOT NULL, last_ms BIGINT NOT NULL, acknowledged BIGINT NOT NULL);
                ALTER TABLE alerts ADD COLUMN leads TEXT NOT NULL DEFAULT '';
                ALTER TABLE alerts ADD COLUMN leads_ms BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE alerts ADD COLUMN leads_seen_ns BIGINT NOT NULL DEFAULT 0;
                """,
        db =>
            $"""
                ALTER TABLE alerts ADD COLUMN trace TEXT NOT NULL DEFAULT '';
                ALTER TABLE alerts ADD COLUMN revision BIGINT NOT NULL DEFAULT 0;
                CREATE INDEX alerts_by_revision ON alerts (revision) WHERE revision > 0;
                ALTER TABLE places ADD COLUMN floor TEXT NOT NULL DEFAULT '';
                ALTER TABLE floor_plan ADD COLUMN floor TEXT NOT NULL DEFAULT '';
                ALTER TABLE outbox ADD COLUMN urgent BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE outbox ADD COLUMN failed_ms BIGINT NOT NULL DEFAULT 0;
                ALTER TABLE incidents ADD COLUMN in_digest BIGINT NOT NULL DEFAULT 0;
                CREATE TABLE audit (id {db.SerialKey}, at_ms BIGINT NOT NULL, actor TEXT NOT NULL, action TEXT NOT NULL, detail TEXT NOT NULL);
                """,
    ];

    public static int Version => Migrations.Length;

    /// <summary>
    /// Brings the store up to date in one transaction. One that is up to date is not written to, so a full disk does not stop a
    /// start.
    /// </summary>
    public static void Migrate(Database database, ILogger? log = null) =>
        database.Write(sql =>
        {
            sql.RunScript("CREATE TABLE IF NOT EXISTS schema_version (version BIGINT NOT NULL)");
            var version = sql.Number($"SELECT max(version) FROM schema_version") ?? 0;
            if (version > Version)
            {
                throw new DoppelException(
                    $"{database.Name}: the store has schema version {version}, newer than this Doppel reads ({Version}); upgrade Doppel"
                );
            }
            if (version > 0 && version < Version)
            {
                log?.Migrating(database.Name, version, Version);
            }
            for (; version < Version; version++)
            {
                sql.RunScript(Migrations[version](database));
                sql.Run($"INSERT INTO schema_version VALUES ({version + 1})");
            }
        });
}
