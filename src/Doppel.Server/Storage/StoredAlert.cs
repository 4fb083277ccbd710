using System.Data.Common;
using System.Text.Json;
using System.Text.Json.Serialization;
using Doppel.Alerts;
using Doppel.Formats.Output;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Server.Storage;

/// <summary>One entry in an alert's timeline.</summary>
internal sealed record AlertEvent(long Id, long AlertId, DateTimeOffset Time, string Event, string Actor, string Note);

/// <summary>An alert as it is stored.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Identity">Whose it is.</param>
/// <param name="State">One of <see cref="AlertStore.States"/>.</param>
/// <param name="EndNanos">Null until it has ended.</param>
/// <param name="Stored">By the server's clock.</param>
/// <param name="Body">Its JSON, in the latest state that the pipeline reported.</param>
/// <param name="Senders">The JSON of its senders, if a release that never replaced the body has refined them.</param>
internal sealed record StoredAlert(
    long Id,
    string Identity,
    string State,
    long? EndNanos,
    DateTimeOffset Stored,
    string Body,
    string? Senders
)
{
    private static readonly JsonSerializerOptions CellsFormat =
        new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    public long Incident { get; init; }

    /// <summary>Each sender's <see cref="SenderSummary.Cells"/> as JSON, since the body does not hold them.</summary>
    public string? Cells { get; init; }

    /// <summary>Who its newcomer sounds like.</summary>
    public string[] Leads { get; init; } = [];

    /// <summary>The alerts that a statement picks from its <c>WHERE</c> on.</summary>
    public static List<StoredAlert> Where(Sql sql, FormattableString condition) =>
        sql.Rows(
            $"""
            SELECT id, identity, state, ended, seen_ns, stored_ms, body, senders, incident, cells, leads
            FROM alerts WHERE {condition}
            """,
            From
        );

    /// <summary>The assignments to the columns that follow from an alert's state, apart from the body.</summary>
    public static FormattableString ColumnsOf(Alert alert) =>
        $"""
        confirmed = {alert.Confidence == AlertConfidence.Confirmed}, witnesses = {string.Join(' ', alert.Witnesses)},
        frames = {alert.Newcomer.Frames}, start_ns = {alert.Start.ToUnixNanos()}, cells = {CellsOf(alert)}
        """;

    public static string TraceOf(Alert alert) => JsonSerializer.Serialize(alert.Newcomer.Trace, CellsFormat);

    public static SenderTrace ReadTrace(string json) => JsonSerializer.Deserialize<SenderTrace>(json, CellsFormat)!;

    public static string[] ReadLeads(string? json) => json is null ? [] : JsonSerializer.Deserialize<string[]>(json)!;

    public static Witness[] ReadWitnesses(string names) =>
        Array.ConvertAll(names.Split(' ', StringSplitOptions.RemoveEmptyEntries), Enum.Parse<Witness>);

    public static string CellsOf(Alert alert) =>
        JsonSerializer.Serialize(alert.SenderLevels.Select(sender => sender.Cells), CellsFormat);

    public static LevelCell[][] ReadCells(string json) => JsonSerializer.Deserialize<LevelCell[][]>(json, CellsFormat)!;

    public Alert ToAlert()
    {
        var alert = ToJson().ToAlert();
        return Cells is null
            ? alert
            : alert.With([.. alert.SenderLevels.Zip(ReadCells(Cells), (sender, cells) => sender with { Cells = cells })]);
    }

    /// <summary>The alert without its frames, which are most of the body. Those of schema 1 have only those to give their senders.</summary>
    public Alert ToOutline()
    {
        var body = AlertSerializer.Read<AlertOutlineJson>(Body);
        if ((Senders is null ? body.Evidence.Senders : AlertSerializer.Read<SenderJson[]>(Senders)) is not { } senders)
        {
            return ToAlert();
        }
        var end = EndNanos is { } nanos ? UnixTime.ToDate(nanos) : default(DateTimeOffset?);
        var alert = new Alert(Identity, body.Kind, AlertJson.ParseTime(body.Time), AlertJson.ParseTime(body.Start), end, new Evidence([], []));
        return alert.With([.. senders.Select(sender => sender.ToSender())]);
    }

    /// <summary>The body, with what is stored beside it.</summary>
    public AlertJson ToJson()
    {
        var body = AlertSerializer.Read<AlertJson>(Body);
        var senders = Senders is null ? body.Evidence!.Senders : AlertSerializer.Read<SenderJson[]>(Senders);
        senders = senders is [var usual, var newcomer] ? [usual, newcomer with { SoundsLike = Leads }] : senders;
        return body with
        {
            Incident = Incident,
            End = EndNanos is { } end ? UnixTime.Iso(UnixTime.ToDate(end)) : null,
            Evidence = body.Evidence! with { Senders = senders },
        };
    }

    private static StoredAlert From(DbDataReader row) =>
        new(
            row.GetInt64(0),
            row.GetString(1),
            row.GetString(2),
            row.GetFlag(3) ? row.GetInt64(4) : null,
            row.GetTime(5),
            row.GetString(6),
            row.GetTextOrNull(7)
        )
        {
            Incident = row.GetInt64(8),
            Cells = row.GetTextOrNull(9),
            Leads = ReadLeads(row.GetTextOrNull(10)),
        };
}
