using Doppel.Fusion;
using Doppel.Signals;

namespace Doppel.Server.Pipeline;

/// <summary>
/// A receiver's health: <c>ok</c>, <c>silent</c>, <c>stuck</c>, <c>wrong_clock</c> or <c>not_fusing</c>, with a sentence on what is
/// wrong.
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
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(60);

    private readonly ReceiverFaults faults = new(receivers);
    private (DateTimeOffset? Arrival, double? LeadSeconds)[] devices = [];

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
            .OfType<double>()
            .Order()
            .ToArray();
        var usualLead =
            leads.Length == 0 ? 0 : ((double[])[leads[(leads.Length - 1) / 2], leads[leads.Length / 2]]).MinBy(Math.Abs);
        var heard = views.Select(view =>
        {
            var latest = view[0];
            var wrongBy = (latest.LeadSeconds ?? usualLead) - usualLead;
            var counts = ReceiverCounts.Sum([.. view.Select(each => each.Counts)]);
            var (health, detail) = Diagnose(counts, now - latest.LastArrival, wrongBy, hasCompany: leads.Length > 1);
            return new ReceiverStatus(
                latest.Name,
                health,
                detail,
                counts.Readings,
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
        var nowNanos = now.ToUnixNanos();
        foreach (ref readonly var reading in readings)
        {
            faults.Add(reading);
            devices[receivers.DeviceOf(reading.Receiver)] = (now, (reading.TimeNanos - nowNanos) / 1e9);
        }
    }

    public void Add(in Frame frame) => faults.Add(frame);

    public void AddZeros(int receiver, long count, DateTimeOffset now)
    {
        Array.Resize(ref devices, receivers.Count);
        faults[receiver].Zeros += count;
        devices[receivers.DeviceOf(receiver)].Arrival = now;
    }

    public ReceiverSeen[] Seen(ClockAligner clocks) =>
        [
            .. devices
                .Index()
                .Where(each => each.Item.Arrival is not null)
                .Select(each => new ReceiverSeen(
                    receivers.DeviceName(each.Index),
                    faults[each.Index],
                    each.Item.Arrival!.Value,
                    each.Item.LeadSeconds,
                    clocks.OffsetNanosOf(each.Index) / 1e9
                )),
        ];

    private static (string Health, string Detail) Diagnose(
        ReceiverCounts counts,
        TimeSpan silence,
        double wrongBySeconds,
        bool hasCompany
    )
    {
        var (fault, detail) = counts.Diagnose(hasCompany);
        if (silence >= Silence)
        {
            return ("silent", $"Nothing for {Words.Duration(silence.TotalSeconds)}.");
        }
        if (fault is Fault.Zeros or Fault.Stuck)
        {
            return ("stuck", $"It {detail}.");
        }
        if (Math.Abs(wrongBySeconds) > ClockMatcher.CertainReach / 1e9)
        {
            var direction = wrongBySeconds > 0 ? "ahead of" : "behind";
            return (
                "wrong_clock",
                $"Its readings are {Words.Duration(Math.Abs(wrongBySeconds))} {direction} the others', too far to correct."
            );
        }
        return fault == Fault.Unshared ? ("not_fusing", $"It {detail}.") : ("ok", "");
    }
}
