using System.Globalization;
using Doppel.Formats.Output;
using Doppel.Signals;

namespace Doppel.Pictures;

/// <summary>The width of the screen that a picture is for, and its time zone in minutes east of UTC.</summary>
internal readonly record struct PictureLayout(int? Width, int? ZoneMinutes);

/// <summary>
/// The whole attack: a row of marks for when each sender sent, and below it their levels at the receivers that differ most. The calm
/// before the attack, the attack and the time after it each have a time scale of their own, so that a burst of milliseconds after
/// a calm minute is as wide as a flood of minutes.
/// </summary>
internal sealed class AttackPicture
{
    private const int FullWidth = 660,
        LeastWidth = 300,
        Left = 70,
        RowsTop = 78,
        RowHeight = 15,
        PanelGap = 24,
        Footer = 44;

    /// <summary>The width of the break between two time scales.</summary>
    private const int BreakWidth = 8;

    /// <summary>Keeps a period's first and last marks inside it.</summary>
    private const int Inset = 6;

    private const int ShortestName = 8,
        LongestName = 40,
        LeastMarginDb = 4;

    private static readonly (string Name, double Seconds)[] Units =
    [
        ("ms", 0.001),
        ("s", 1),
        ("min", 60),
        ("h", 3600),
        ("days", 86_400),
    ];

    private readonly Alert alert;
    private readonly PictureLayout layout;
    private readonly IReadOnlyList<TimelinePoint> points;

    /// <summary>The numbers of the senders that have frames.</summary>
    private readonly int[] senders;

    /// <summary>The evidence's receivers that get a panel: one antenna of each.</summary>
    private readonly int[] receivers;

    private readonly Period? before;
    private readonly Period attack;
    private readonly Period? after;

    private AttackPicture(Alert alert, PictureLayout layout)
    {
        this.layout = layout;
        this.alert = alert;
        points = alert.Evidence.Timeline;
        senders =
        [
            .. alert.SenderLevels.Where(sender => sender.Frames > 0 || sender.Levels.Count > 0).Select(sender => sender.Number),
        ];
        receivers =
        [
            .. Enumerable
                .Range(0, Math.Min(TimelinePoint.Receivers, alert.Evidence.Receivers.Count))
                .Where(receiver => points.Any(point => Level(point, receiver) is not null))
                .DistinctBy(receiver => ReceiverSet.Split(alert.Evidence.Receivers[receiver].Name).Receiver),
        ];
        var end = AlertText.LastSeen(alert);
        var start = alert.Start;
        before = points is [var first, ..] && first.Time < start ? new(first.Time, start, Left, Left + BeforeWidth) : null;
        after = points is [.., var last] && last.Time > end ? new(end, last.Time, Right - AfterWidth, Right) : null;
        attack = new(start, end, (before?.Right + BreakWidth) ?? Left, (after?.Left - BreakWidth) ?? Right);
    }

    private int Width => Math.Clamp(layout.Width ?? FullWidth, LeastWidth, FullWidth);
    private int Right => Width - 14;
    private bool IsNarrow => Width < 500;
    private int BeforeWidth => IsNarrow ? 44 : 150;
    private int AfterWidth => IsNarrow ? 30 : 80;
    private int TextLeft => IsNarrow ? 4 : Left;
    private int LongestKey => (Right - TextLeft) * 5 / 32;
    private int PanelHeight => receivers.Length == 1 ? 170 : 96;
    private int PanelsTop => RowsTop + (senders.Length * RowHeight);
    private int Floor => PanelsTop + (receivers.Length * (PanelGap + PanelHeight));

    public static Markup Draw(Alert alert, PictureLayout layout = default) => new AttackPicture(alert, layout).Draw();

    private static float? Level(TimelinePoint point, int receiver) => point.LevelsDbm.ElementAtOrDefault(receiver);

    private static string Colour(int sender) => Chart.Colours[sender - 1];

    /// <summary>Sender 1's marks are round and larger, so that they still show around those of a twin at the same level.</summary>
    private static Markup Marks(int sender, IEnumerable<(double X, double Y)> places)
    {
        var path = places
            .Select(place => string.Create(CultureInfo.InvariantCulture, $"M{place.X:0} {place.Y:0}h.01"))
            .Distinct();
        var (size, cap) = sender == 1 ? (8, "round") : (4.5, "square");
        return Markup.Of(
            $"""<path d="{string.Concat(path)}" stroke="{Colour(sender)}" stroke-width="{size}" stroke-linecap="{cap}"/>"""
        );
    }

    private Markup Draw()
    {
        var title = alert.Kind == AlertKind.Displaced ? "The move" : "The whole attack";
        return Chart.Svg(
            $"{title}: each sender's frames and levels over time",
            Width,
            Floor + Footer,
            Markup.Of(
                $"""
                {Chart.Title(alert.End is null ? $"{title} so far" : title, TextLeft)}{senders.Select(Key)}
                <rect x="{attack.Left}" y="{RowsTop}" width="{attack.Right - attack.Left}" height="{Floor - RowsTop}"
                  fill="{Colour(2)}" opacity=".07"/>
                {TimeAxis()}{AlertLine()}{senders.Select(Row)}{receivers.Select(Panel)}
                """
            )
        );
    }

    private double X(DateTimeOffset time) =>
        (
            (
                time < attack.From ? before
                : time > attack.To ? after
                : null
            ) ?? attack
        ).X(time);

    private string Label(int sender) => AlertText.Label(alert, alert.SenderLevels[sender - 1]);

    private Markup Key(int sender, int row)
    {
        var y = 34 + (row * RowHeight);
        var isUsual = sender == 1 && AlertText.HasKnownRoles(alert);
        var text =
            Label(sender) + (isUsual ? " (dashed: its mean level)" : $": {SentFramesText.Of(alert.SenderLevels[sender - 1])}");
        var mark = Marks(sender, [(TextLeft + 4, y - 4)]);
        return Markup.Of($"""{mark}<text x="{TextLeft + 14}" y="{y}">{Chart.Cut(text, LongestKey)}</text>""");
    }

    /// <summary>When a sender sent, which also shows frames that have no level, or the same level as the other's.</summary>
    private Markup Row(int sender, int row)
    {
        var top = RowsTop + (row * RowHeight);
        var times = points.Where(point => point.Sender == sender).Select(point => $"M{X(point.Time):0} {top + 3}v10");
        return Markup.Of(
            $"""
            <text x="{Left - 6}" y="{top + 12}" text-anchor="end">{Label(sender)}</text>
            <path d="{string.Concat(times.Distinct())}" stroke="{Colour(sender)}" stroke-width="2"/>
            """
        );
    }

    private Markup Panel(int receiver, int panel)
    {
        var floor = PanelsTop + ((panel + 1) * (PanelGap + PanelHeight));
        var heard = points
            .Where(point => Level(point, receiver) is not null)
            .ToLookup(point => point.Sender, point => (point.Time, Dbm: (double)Level(point, receiver)!.Value));
        var axis = Axis.Around("dBm", heard.SelectMany(levels => levels).Select(level => level.Dbm), LeastMarginDb);
        double Y(double dbm) => floor - (axis.Share(dbm) * PanelHeight);
        var ticks = axis.TickValues(PanelHeight / 24)
            .Select(tick =>
                Markup.Of(
                    $"""
                    <path d="M{Left} {Y(tick)}H{Right}" stroke="#e4e4e4"/>
                    <text x="{Left - 6}" y="{Y(tick) + 4}" text-anchor="end">{tick}</text>
                    """
                )
            );
        var usual = heard[1].Average(level => (double?)level.Dbm) is { } mean
            ? Markup.Of($"""<path d="M{Left} {Y(mean)}H{Right}" stroke="{Colour(1)}" stroke-dasharray="5 4"/>""")
            : Markup.Empty;
        var marks = senders.Select(sender => Marks(sender, heard[sender].Select(level => (X(level.Time), Y(level.Dbm)))));
        var contrast = Contrast(receiver, hearsFirst: heard[1].Any(), hearsSecond: heard[2].Any());
        var room = Math.Clamp(LongestKey - contrast.Length, ShortestName, LongestName);
        var heading = Chart.Cut(Chart.Cut(alert.Labels.Of(alert.Evidence.Receivers[receiver].Name), room) + contrast, LongestKey);
        return Markup.Of(
            $"""
            {ticks}<path d="M{Left} {floor - PanelHeight}V{floor}H{Right}" fill="none" stroke="#777"/>{usual}{marks}
            <text x="{TextLeft}" y="{floor - PanelHeight - 6}" font-weight="600"
              stroke="#fff" stroke-width="3" paint-order="stroke">{heading}</text>
            <text transform="translate(26 {floor - (PanelHeight / 2)}) rotate(-90)" text-anchor="middle">{axis.Label}</text>
            """
        );
    }

    private string Contrast(int receiver, bool hearsFirst, bool hearsSecond) =>
        (hearsFirst, hearsSecond, alert.Evidence.Receivers[receiver].DifferenceDb) switch
        {
            _ when senders.Length == 1 => "",
            (false, _, _) => $": no level for {Label(1)}",
            (_, false, _) => $": no level for {Label(2)}",
            (_, _, { } db) when alert.Kind == AlertKind.Displaced => $": now {AlertText.Difference(db) ?? "at the same level"}",
            (_, _, { } db) => $": {Label(2)} is {AlertText.Difference(db) ?? "at the same level"}",
            _ => "",
        };

    private Markup AlertLine()
    {
        var x = X(alert.Time);
        return Markup.Of(
            $"""
            <path d="M{x} {RowsTop - 6}V{Floor}" stroke="#222" stroke-dasharray="2 3"/>
            <text x="{x}" y="{RowsTop - 10}" text-anchor="{(x > Right - AfterWidth ? "end" : "middle")}">alert raised</text>
            """
        );
    }

    private Markup TimeAxis()
    {
        const int PixelsPerTick = 70;
        var seconds = (attack.To - attack.From).TotalSeconds;
        var (unit, unitSeconds) = Units.LastOrDefault(each => seconds >= 2 * each.Seconds, Units[0]);
        var mostTicks = (attack.Right - attack.Left) / PixelsPerTick;
        var values = seconds > 0 ? new Axis(unit, 0, seconds / unitSeconds).TickValues(mostTicks) : [];
        var ticks =
            from value in values
            let x = attack.X(attack.From.AddSeconds(value * unitSeconds))
            select Markup.Of(
                $"""
                <path d="M{x} {Floor}v4" stroke="#777"/>
                <text x="{x}" y="{Floor + 16}" text-anchor="middle">{value:0.###} {unit}</text>
                """
            );
        var zone = TimeSpan.FromMinutes(Math.Clamp(layout.ZoneMinutes ?? 0, -14 * 60, 14 * 60));
        var from = $"{alert.Start.ToOffset(zone):HH:mm:ss}{(zone == TimeSpan.Zero ? " UTC" : "")}";
        Markup[] captions =
        [
            Caption(before, IsNarrow ? "before" : $"the {before?.Length} before"),
            Caption(attack, $"{attack.Length} from {from}"),
            Caption(after, IsNarrow ? "after" : $"{after?.Length} after"),
        ];
        return Markup.Of($"{ticks}{captions}");
    }

    private Markup Caption(Period? period, string text) =>
        period is null
            ? Markup.Empty
            : Markup.Of($"""<text x="{(period.Left + period.Right) / 2}" y="{Floor + 35}" text-anchor="middle">{text}</text>""");

    /// <summary>A stretch of time, and the pixels that it is drawn across.</summary>
    private sealed record Period(DateTimeOffset From, DateTimeOffset To, int Left, int Right)
    {
        public string Length => AlertText.Length(To - From);

        public double X(DateTimeOffset time) =>
            Left + Inset + ((To > From ? Math.Clamp((time - From) / (To - From), 0, 1) : 0.5) * (Right - Left - (2 * Inset)));
    }
}
