using Doppel.Fusion;
using Doppel.Signals;

namespace Doppel.Server.Pipeline;

/// <summary>
/// A receiver's health: <c>ok</c>, <c>silent</c>, <c>stuck</c> or <c>wrong_clock</c>, with a sentence on what is wrong.
/// </summary>
internal sealed record ReceiverStatus(
    string Name,
    string Health,
    string Detail,
    long Readings,
    DateTimeOffset? LastHeard,
    double? ClockOffsetSeconds,
    bool InModel
);

/// <summary>Keeps an eye on each receiver's readings.</summary>
internal sealed class ReceiverWatch(ReceiverSet receivers)
{
    private const int RepeatsToSeemStuck = 200;
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(60);

    private (long Readings, DateTimeOffset Arrival, long LastNanos, float LastDbm, long Repeats)[] devices = [];

    /// <summary>Puts the shards' views together, and adds the model's receivers that nobody has heard.</summary>
    public static List<ReceiverStatus> Judge(IEnumerable<ReceiverSeen> seen, Model model, DateTimeOffset now)
    {
        var views = seen.GroupBy(view => view.Name)
            .Select(group => group.OrderByDescending(view => view.LastArrival).ToArray())
            .ToArray();
        var expected = model.Receivers.Select(name => ReceiverSet.Split(name).Receiver).ToHashSet();
        // Of two middle values the one nearer to the server's clock is right.
        var leads = views
            .Where(view => now - view[0].LastArrival < Silence)
            .Select(view => view[0].LeadSeconds)
            .Order()
            .ToArray();
        var usualLead =
            leads.Length == 0 ? 0 : ((double[])[leads[(leads.Length - 1) / 2], leads[leads.Length / 2]]).MinBy(Math.Abs);
        var heard = views.Select(view =>
        {
            var (latest, wrongBy) = (view[0], view[0].LeadSeconds - usualLead);
            var (health, detail) =
                now - latest.LastArrival >= Silence
                    ? ("silent", $"Nothing for {Words.Duration((now - latest.LastArrival).TotalSeconds)}.")
                : view.All(each => each.LastDbm == latest.LastDbm) && view.Sum(each => each.Repeats) >= RepeatsToSeemStuck
                    ? ("stuck", $"Every recent reading is {latest.LastDbm} dBm.")
                : Math.Abs(wrongBy) > ClockMatcher.CertainReach / 1e9
                    ? (
                        "wrong_clock",
                        $"Its readings are {Words.Duration(Math.Abs(wrongBy))} {(wrongBy > 0 ? "ahead of" : "behind")} the others', too far to correct."
                    )
                : ("ok", "");
            return new ReceiverStatus(
                latest.Name,
                health,
                detail,
                view.Sum(each => each.Readings),
                latest.LastArrival,
                health == "wrong_clock"
                    ? Math.Round(wrongBy)
                    : view.Select(each => each.ClockOffsetSeconds).FirstOrDefault(offset => offset is not null),
                expected.Count == 0 || expected.Contains(latest.Name)
            );
        });
        return
        [
            .. heard
                .UnionBy(
                    expected.Select(name => new ReceiverStatus(
                        name,
                        "silent",
                        "The model knows it, but it has not been heard.",
                        0,
                        null,
                        null,
                        true
                    )),
                    status => status.Name
                )
                .OrderBy(status => status.Name, StringComparer.Ordinal),
        ];
    }

    public void Add(ReadOnlySpan<Reading> readings, DateTimeOffset now)
    {
        Array.Resize(ref devices, receivers.Count);
        foreach (ref readonly var reading in readings)
        {
            ref var device = ref devices[receivers.DeviceOf(reading.Receiver)];
            device = (
                device.Readings + 1,
                now,
                reading.TimeNanos,
                reading.RssDbm,
                device.LastDbm == reading.RssDbm ? device.Repeats + 1 : 1
            );
        }
    }

    public ReceiverSeen[] Seen(ClockAligner clocks) =>
        [
            .. devices
                .Index()
                .Where(each => each.Item.Readings > 0)
                .Select(each => new ReceiverSeen(
                    receivers.DeviceName(each.Index),
                    each.Item.Readings,
                    each.Item.Arrival,
                    (each.Item.LastNanos - each.Item.Arrival.ToUnixNanos()) / 1e9,
                    each.Item.LastDbm,
                    each.Item.Repeats,
                    clocks.OffsetNanosOf(each.Index) / 1e9
                )),
        ];
}
