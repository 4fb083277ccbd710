using System.Globalization;
using Doppel.Alerts;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>
/// An alert as <c>detect</c> prints it, the store holds it and the API shows it. Fields are written in the order declared, and
/// times in ISO 8601. A new field must not be <c>required</c>, since stored alerts lack it.
/// </summary>
internal record AlertJson : IOmitsNulls
{
    public required string Identity { get; init; }
    public required AlertKind Kind { get; init; }

    /// <summary>Null for an alert from a store of a release that had no confidence.</summary>
    public AlertConfidence? Confidence { get; init; }

    /// <summary>The same on all alerts of one attacker.</summary>
    public long? Incident { get; init; }

    public required string Time { get; init; }
    public required string Start { get; init; }
    public required string? End { get; init; }
    public required double Score { get; init; }
    public required double Threshold { get; init; }
    public required string Reason { get; init; }
    public string? Who { get; init; }
    public string? Advice { get; init; }

    public Technique[]? Techniques { get; init; }

    /// <summary>Null unless the identity's frames are Wi-Fi's.</summary>
    public DeviceJson? Device { get; init; }

    /// <summary>Null only where the API or a notification leaves it out.</summary>
    public EvidenceJson? Evidence { get; init; }

    public static AlertJson From(Alert alert) =>
        new()
        {
            Identity = alert.Identity,
            Kind = alert.Kind,
            Confidence = alert.Confidence,
            Incident = alert.Incident,
            Time = UnixTime.Iso(alert.Time),
            Start = UnixTime.Iso(alert.Start),
            End = alert.End is { } end ? UnixTime.Iso(end) : null,
            Score = alert.Evidence.Score,
            Threshold = alert.Evidence.Threshold,
            Reason = AlertText.Reason(alert),
            Who = AlertText.WhoIsWho(alert),
            Advice = AlertText.Advice(alert),
            Techniques = new AttackStory(alert).Techniques,
            Device = DeviceJson.Of(alert),
            Evidence = EvidenceJson.From(alert),
        };

    public Alert ToAlert()
    {
        var evidence = Evidence!.ToEvidence(Score, Threshold);
        var alert = new Alert(Identity, Kind, ParseTime(Time), ParseTime(Start), End is null ? null : ParseTime(End), evidence);
        alert.Incident = Incident;
        alert.Device = Device?.ToDescription();
        return alert.With(Evidence.Senders?.Select(sender => sender.ToSender()).ToArray(), Confidence, Evidence.Witnesses);
    }

    public static DateTimeOffset ParseTime(string iso) => DateTimeOffset.Parse(iso, CultureInfo.InvariantCulture);
}

/// <summary>What linking needs of an alert that was stored before alerts had a confidence or witnesses.</summary>
internal sealed record AlertOutlineJson(AlertKind Kind, string Time, string Start, AlertOutlineJson.SendersJson Evidence)
{
    internal sealed record SendersJson(SenderJson[]? Senders);
}

/// <summary>An alert's <c>evidence</c>.</summary>
internal sealed record EvidenceJson : IOmitsNulls
{
    public AttackPattern? Pattern { get; init; }
    public Witness[]? Witnesses { get; init; }
    public SenderJson[]? Senders { get; init; }
    public required ReceiverJson[] Receivers { get; init; }
    public required FrameJson[] Frames { get; init; }
    public PointJson[]? Timeline { get; init; }
    public required ScoreJson[] Scores { get; init; }
    public required int[][] Pairs { get; init; }

    public static EvidenceJson From(Alert alert) =>
        new()
        {
            Pattern = alert.Kind == AlertKind.Spoofed ? alert.Evidence.Pattern : null,
            Witnesses = [.. alert.Witnesses],
            Senders = SenderJson.AllOf(alert),
            Receivers = [.. alert.Evidence.Receivers.Select((_, index) => ReceiverJson.From(alert, index))],
            Frames = [.. alert.Evidence.Frames.Select(FrameJson.From)],
            Timeline = [.. alert.Evidence.Timeline.Select(each => new PointJson(UnixTime.Iso(each.Time), each.Sender, each.LevelsDbm))],
            Scores = [.. alert.Evidence.Scores.Select(each => new ScoreJson(UnixTime.Iso(each.Time), each.Score))],
            Pairs = alert.Evidence.Pairs,
        };

    public Evidence ToEvidence(double score, double threshold) =>
        new([.. Receivers.Select(each => each.ToReceiver())], [.. Frames.Select(each => each.ToFrame())])
        {
            Score = score,
            Threshold = threshold,
            Pattern = Pattern ?? Doppel.AttackPattern.Turns,
            ClockOffsetsSeconds = [.. Receivers.Select(receiver => receiver.ClockOffsetSeconds ?? 0)],
            Pairs = Pairs,
            Timeline = [.. (Timeline ?? []).Select(each => each.ToPoint())],
            Scores = [.. Scores.Select(each => (AlertJson.ParseTime(each.Time), each.Score))],
        };

    /// <summary>Alerts from a store of version 1 have neither clock offsets nor a pattern.</summary>
    public bool WritesNull(string field) => field == "pattern" && Receivers.Any(each => each.ClockOffsetSeconds is not null);
}

/// <summary>One of <c>evidence.senders</c>. It has a position only if the receivers are on a map.</summary>
internal sealed record SenderJson : IOmitsNulls
{
    /// <summary>Data of no known subtype. The plain word is the name of subtype 0.</summary>
    private const string AnyData = "any_data";

    public required int Sender { get; init; }
    public required SenderRole Role { get; init; }
    public required string? LoudestAt { get; init; }
    public string? Floor { get; init; }
    public double? X { get; init; }
    public double? Y { get; init; }
    public double? RadiusMetres { get; init; }
    public required int Frames { get; init; }
    public required LevelJson[] Levels { get; init; }

    /// <summary>For Wi-Fi: its frames by subtype, or by type where the input gives no more.</summary>
    public Dictionary<string, int>? Subtypes { get; init; }

    public string[]? SoundsLike { get; init; }

    /// <summary>For a flooder: how many addresses it used, and a few of its networks' names.</summary>
    public int? Addresses { get; init; }
    public string[]? Networks { get; init; }

    /// <summary>For Wi-Fi: whom its management frames went to, the clients that it let in, and what it offered.</summary>
    public Target[]? Targets { get; init; }
    public JoinedJson[]? Joined { get; init; }
    public OfferJson[]? Offers { get; init; }

    public static SenderJson[] AllOf(Alert alert) => [.. alert.SenderLevels.Select(From)];

    public SenderSummary ToSender() =>
        new(Sender, Role, Frames, [.. Levels.Select(each => new ReceiverMeanLevel(each.Receiver, each.MeanDbm, each.Frames))])
        {
            Subtypes = [.. (Subtypes ?? []).Select(ToCount).OrderByDescending(count => count.Frames)],
            SoundsLike = SoundsLike ?? [],
            Addresses = Addresses,
            Networks = Networks ?? [],
            Content = new(
                Targets ?? [],
                [.. (Joined ?? []).Select(client => new JoinedClient(client.Identity, AlertJson.ParseTime(client.Time)))],
                [.. (Offers ?? []).Select(offer => offer.ToCount())]
            ),
        };

    public static SenderJson From(SenderSummary sender) =>
        new()
        {
            Sender = sender.Number,
            Role = sender.Role,
            LoudestAt = sender.LoudestAt,
            Floor = sender.Floor,
            X = sender.Place?.X,
            Y = sender.Place?.Y,
            RadiusMetres = sender.Place?.RadiusMetres,
            Frames = sender.Frames,
            Levels = [.. sender.Levels.Select(each => new LevelJson(each.Receiver, MathF.Round(each.MeanDbm, 1), each.Frames))],
            Subtypes = sender.Subtypes.Count == 0 ? null : sender.Subtypes.ToDictionary(NameOf, count => count.Frames),
            SoundsLike = [.. sender.SoundsLike],
            Addresses = sender.Addresses,
            Networks = sender.Networks.Count == 0 ? null : [.. sender.Networks],
            Targets = sender.Subtypes.Count == 0 ? null : sender.Content.Targets,
            Joined = sender.Subtypes.Count == 0 ? null : [.. sender.Content.Joined.Select(JoinedJson.From)],
            Offers = sender.Content.Offers.Length == 0 ? null : [.. sender.Content.Offers.Select(OfferJson.From)],
        };

    /// <summary>A reserved subtype has only a number, so its type comes before that, as in <c>control_1</c>.</summary>
    private static string NameOf(SubtypeCount count) =>
        FrameFactsText.SubtypeName(new FrameFacts(count.Type, 0) { Subtype = count.Subtype }) switch
        {
            null => count.Type == FrameType.Data ? AnyData : count.Type.Name()!,
            [>= '0' and <= '9', ..] and var number => $"{count.Type.Name()}_{number}",
            var name => name,
        };

    private static SubtypeCount ToCount(KeyValuePair<string, int> named)
    {
        var all =
            from type in (FrameType[])[FrameType.Management, FrameType.Control, FrameType.Data]
            from subtype in Enumerable.Range(0, 16).Cast<int?>().Append(null)
            select new SubtypeCount(type, subtype, named.Value);
        return all.FirstOrDefault(count => NameOf(count) == named.Key, new SubtypeCount(FrameType.Management, null, named.Value));
    }
}

/// <summary>One of <c>evidence.receivers</c>.</summary>
internal sealed record ReceiverJson : IOmitsNulls
{
    public required string Name { get; init; }
    public required float? DifferenceDb { get; init; }
    public float? UsualDbm { get; init; }
    public double? ClockOffsetSeconds { get; init; }

    public static ReceiverJson From(Alert alert, int index) =>
        new()
        {
            Name = alert.Evidence.Receivers[index].Name,
            DifferenceDb = (float?)alert.Evidence.Receivers[index].DifferenceDb,
            UsualDbm = AlertText.UsualDbm(alert, index) is { } usual ? MathF.Round(usual, 1) : null,
            ClockOffsetSeconds = alert.Evidence.ClockOffsetSeconds(index),
        };

    public EvidenceReceiver ToReceiver() => new(Name, DifferenceDb);

    /// <summary>Alerts from a store of version 1 have neither clock offsets nor usual levels.</summary>
    public bool WritesNull(string field) => field == "usualDbm" && ClockOffsetSeconds is not null;
}

/// <summary>One of <c>evidence.frames</c>. Only a Wi-Fi frame has a type, a rate, a retry flag and a clock.</summary>
internal sealed record FrameJson : IOmitsNulls
{
    public required string Time { get; init; }
    public required int Sender { get; init; }
    public required string? Channel { get; init; }
    public string? Type { get; init; }
    public float? RateMbps { get; init; }
    public string? Subtype { get; init; }
    public int? Sequence { get; init; }
    public bool? Retry { get; init; }
    public ulong? ClockMicros { get; init; }
    public required IReadOnlyList<float?> LevelsDbm { get; init; }

    public static FrameJson From(EvidenceFrame frame) =>
        new()
        {
            Time = UnixTime.Iso(frame.Time),
            Sender = frame.Sender,
            Channel = frame.Channel,
            Type = frame.Facts.Type.Name(),
            RateMbps = (float?)frame.Facts.RateMbps,
            Subtype = FrameFactsText.SubtypeName(frame.Facts),
            Sequence = frame.Facts.Sequence,
            Retry = HasRetryFlag(frame.Facts) ? frame.Facts.IsRetry : null,
            ClockMicros = frame.Facts.ClockMicros,
            LevelsDbm = frame.LevelsDbm,
        };

    public EvidenceFrame ToFrame() =>
        new(AlertJson.ParseTime(Time), Sender, Channel, LevelsDbm)
        {
            Facts = FrameFacts.Of(Enum.TryParse<FrameType>(Type, ignoreCase: true, out var type) ? type : default, RateMbps) with
            {
                Subtype = FrameFactsText.TryName(Subtype, out var named) ? named.Subtype : null,
                Sequence = Sequence,
                IsRetry = Retry ?? false,
                ClockMicros = ClockMicros,
            },
        };

    public bool WritesNull(string field) => field == "rateMbps" && Type is not null;

    /// <summary>A flag that is not set is only known to be so where the rest of the Wi-Fi header was read.</summary>
    private static bool HasRetryFlag(FrameFacts facts) =>
        facts.IsRetry || facts is { Type: not FrameType.Unknown, Sequence: not null };
}

/// <summary>One of a sender's <c>levels</c>.</summary>
internal sealed record LevelJson(string Receiver, float MeanDbm, int Frames);

/// <summary>One of <c>evidence.timeline</c>. Its levels are those of the first three of <c>evidence.receivers</c>.</summary>
internal sealed record PointJson(string Time, int Sender, IReadOnlyList<float?> LevelsDbm)
{
    public TimelinePoint ToPoint() => new(AlertJson.ParseTime(Time), Sender, LevelsDbm);
}

/// <summary>One of <c>evidence.scores</c>.</summary>
internal sealed record ScoreJson(string Time, float Score);
