using System.Buffers.Text;
using System.Data.Common;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Doppel.Signals;

namespace Doppel.Server.Storage;

/// <summary>A token's record. Its secret is never stored.</summary>
internal sealed record Token(long Id, string Name, string Role, DateTimeOffset Created, bool Revoked)
{
    public const string Sensor = "sensor",
        Viewer = "viewer",
        Operator = "operator",
        Admin = "admin";

    /// <summary>What timelines and the audit trail call it: its name, and its number if an earlier token has that name too.</summary>
    [JsonIgnore]
    public string Actor { get; init; } = Name;

    /// <summary>The receivers that it may send for, or none for all. A name that ends in <c>*</c> is a prefix.</summary>
    public IReadOnlyList<string> Receivers { get; init; } = [];

    /// <summary>A receiver's name also covers its antennas and its interfaces.</summary>
    public bool MaySendFor(string receiver)
    {
        var device = ReceiverSet.Split(receiver).Receiver;
        bool Covers(string name) =>
            device == name || device.StartsWith(name.EndsWith('*') ? name[..^1] : $"{name}:", StringComparison.Ordinal);
        return Receivers.Count == 0 || Receivers.Contains(receiver) || Receivers.Any(Covers);
    }

    /// <summary>An admin may do anything; a sensor only sends, a viewer only reads, and an operator reads and triages.</summary>
    public bool HasRole(string role) => Role == role || Role == Admin || (Role == Operator && role == Viewer);
}

/// <summary>Tokens, and the browser sessions that stand for them. Both are stored as SHA-256 hashes.</summary>
internal sealed class TokenStore(Database database, SettingsCache settings, AuditTrail audit, TimeProvider time, ILogger log)
{
    public static readonly TimeSpan SessionLength = TimeSpan.FromHours(12);

    /// <summary>A chosen token with fewer characters, or fewer different ones, could be guessed.</summary>
    private const int LeastLength = 20,
        LeastCharacters = 8;

    private const string FromEnvironment = "DOPPEL_ADMIN_TOKEN";

    private static readonly FormattableString Columns =
        $"id, name, role, created_ms, revoked, receivers, (SELECT min(earlier.id) FROM tokens earlier WHERE earlier.name = tokens.name)";

    private long lastRefresh;

    private DateTimeOffset Now => time.GetUtcNow();

    public static string NewSecret() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static List<KeyValuePair<string, Token>> Active(Sql sql) =>
        sql.Rows($"SELECT {Columns}, hash FROM tokens WHERE revoked = 0", row =>
            KeyValuePair.Create(row.GetString(7), ToToken(row))
        );

    public Token? Check(string secret)
    {
        var hash = Hash(secret);
        // Another node may just have made it. Unknown tokens cause at most a few reads of the store a second.
        if (!settings.Current.TokensByHash.ContainsKey(hash) && time.GetElapsedTime(lastRefresh) > TimeSpan.FromMilliseconds(50))
        {
            lastRefresh = time.GetTimestamp();
            settings.Refresh();
        }
        return settings.Current.TokensByHash.GetValueOrDefault(hash);
    }

    public bool IsActive(Token token) => settings.Current.TokensByHash.Values.Any(active => active.Id == token.Id);

    public List<Token> All() => database.Rows($"SELECT {Columns} FROM tokens ORDER BY id", ToToken);

    public (long Id, string Secret) Create(string name, string role, string[] receivers) =>
        settings.Change(sql =>
        {
            var secret = NewToken();
            var id = Insert(sql, name, role, secret);
            sql.Run($"UPDATE tokens SET receivers = {JsonSerializer.Serialize(receivers)} WHERE id = {id}");
            return (id, secret);
        });

    /// <summary>Returns false if there is no such token. The last admin token cannot go, or nobody could make another.</summary>
    public bool Revoke(long id) =>
        settings.Change(sql =>
        {
            var found = sql.Run($"UPDATE tokens SET revoked = 1 WHERE id = {id}") == 1;
            return HasAdmin(sql)
                ? found
                : throw new DoppelException("this is the last admin token; make another before you revoke it");
        });

    /// <summary>
    /// Makes <paramref name="given"/> an admin token, in place of the one given before. With none given and none stored, makes
    /// one and returns it. A value that has been revoked stays revoked.
    /// </summary>
    public string? EnsureAdmin(string? given)
    {
        if (given is not null && database.Number($"SELECT revoked FROM tokens WHERE hash = {Hash(given)}") == 1)
        {
            log.AdminTokenRevoked();
            given = null;
        }
        if (given is not null && (given.Length < LeastLength || given.Distinct().Count() < LeastCharacters))
        {
            log.AdminTokenGuessable();
        }

        bool IsSettled(Sql sql) =>
            HasAdmin(sql) && (given is null || sql.Number($"SELECT id FROM tokens WHERE hash = {Hash(given)}") is not null);
        if (database.Read(IsSettled))
        {
            return null;
        }
        return settings.Change(sql =>
        {
            // Another node may have settled it meanwhile.
            if (IsSettled(sql))
            {
                return null;
            }
            var secret = given ?? NewToken();
            sql.Run($"DELETE FROM tokens WHERE (name = {FromEnvironment} AND revoked = 0) OR hash = {Hash(given ?? "")}");
            audit.Add(sql, AuditTrail.Startup, given is null ? "made the first admin token" : $"took a new {FromEnvironment}");
            Insert(sql, given is null ? "first admin" : FromEnvironment, Token.Admin, secret);
            return given is null ? secret : null;
        });
    }

    public string StartSession(Token token) =>
        database.Write(sql =>
        {
            var secret = NewSecret();
            sql.Run($"DELETE FROM sessions WHERE expires_ms < {Now}");
            sql.Run($"INSERT INTO sessions VALUES ({Hash(secret)}, {token.Id}, {Now + SessionLength})");
            return secret;
        });

    public Token? CheckSession(string secret) =>
        database
            .Rows(
                $"""
                SELECT {Columns} FROM tokens JOIN sessions ON token_id = id
                WHERE sessions.hash = {Hash(secret)} AND expires_ms > {Now} AND revoked = 0
                """,
                ToToken
            )
            .FirstOrDefault();

    public void EndSession(string secret) => database.Run($"DELETE FROM sessions WHERE hash = {Hash(secret)}");

    private static string NewToken() => $"dpl_{NewSecret()}";

    private static string Hash(string secret) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    private static Token ToToken(DbDataReader row) =>
        new(row.GetInt64(0), row.GetString(1), row.GetString(2), row.GetTime(3), row.GetFlag(4))
        {
            Receivers = JsonSerializer.Deserialize<string[]>(row.GetTextOrNull(5) ?? "[]")!,
            Actor = row.GetInt64(6) == row.GetInt64(0) ? row.GetString(1) : $"{row.GetString(1)} #{row.GetInt64(0)}",
        };

    private static bool HasAdmin(Sql sql) =>
        sql.Number($"SELECT count(*) FROM tokens WHERE role = {Token.Admin} AND revoked = 0") > 0;

    private long Insert(Sql sql, string name, string role, string secret) =>
        sql.Number(
            $"""
            INSERT INTO tokens (name, role, hash, created_ms, revoked)
            VALUES ({name}, {role}, {Hash(secret)}, {Now}, 0) RETURNING id
            """
        )!.Value;
}
