using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Lab.Evaluation;

/// <summary>How a staged forger sends. Unless its kind says otherwise, it has a count and a clock of its own.</summary>
internal enum AttackKind
{
    /// <summary>It joins in at its own pace.</summary>
    Clone,

    /// <summary>A clone that is there from the victim's first frame.</summary>
    Twin,

    /// <summary>It sends once, milliseconds apart. In Wi-Fi it sends deauthentications.</summary>
    Burst,

    /// <summary>It sends one frame now and then. In Wi-Fi it sends deauthentications.</summary>
    Drip,

    /// <summary>A clone on a channel that the victim does not use.</summary>
    Channel,

    /// <summary>It replaces some of the victim's frames, whose times, numbers and clocks stay.</summary>
    Splice,

    /// <summary>A clone that copies the victim's count and clock.</summary>
    Mimic,

    /// <summary>A clone whose victim falls silent.</summary>
    Takeover,
}

/// <param name="Kind">How the forger sends.</param>
/// <param name="Frames">How many frames it sends.</param>
/// <param name="Span">For a drip or a splice, over how many of the victim's frames those are spread.</param>
internal sealed record AttackPlan(AttackKind Kind, int Frames, int Span = 0);

/// <summary>One identity's frames, in time order, and the places among them of the first and the last that were staged.</summary>
internal sealed record Episode(OwnedFrame[] Frames, int FirstStaged = 0, int LastStaged = 0)
{
    /// <summary>The victim's frames as they were recorded.</summary>
    public OwnedFrame[] Recorded { get; init; } = [];
}

/// <summary>Stages an attack on a recorded victim, with the levels of another recording. Every evaluation uses it.</summary>
/// <param name="victim">Its frames, in time order.</param>
/// <param name="onset">The attack begins just before this frame. Only a splice can begin at 0.</param>
/// <param name="rng">Draws the times.</param>
internal sealed class AttackStager(OwnedFrame[] victim, int onset, Rng rng)
{
    /// <summary>An identity with fewer beacons is not treated as an access point.</summary>
    private const int LeastBeacons = 8;

    private const double LeastBurstGapNanos = 2 * UnixTime.Millisecond,
        MostBurstGapNanos = 5 * UnixTime.Millisecond;

    /// <summary>A forger's pace differs from its recording's by up to this share, so that it is not in step with the victim.</summary>
    private const double PaceSpread = 0.1;

    /// <summary>A frame that is added between recorded ones has the levels of one at most this far off, with this noise.</summary>
    private const long SameMomentNanos = UnixTime.Second;

    private const float AddedNoiseDb = 0.7f;

    /// <summary>A forger's own clock has run for up to a few hours.</summary>
    private const double MostUptimeMicros = 1e10;

    /// <summary>Outside Wi-Fi a forger's count starts below this, so that it does not wrap at 8 bits.</summary>
    private const int LowCounts = 128;

    /// <summary>The victim's frames of the kind that the forger imitates.</summary>
    public OwnedFrame[] Imitated { get; } = UsualFrames(victim);

    /// <summary>An access point's beacons, or else the frames of the commonest type, subtype and modulation.</summary>
    public static OwnedFrame[] UsualFrames(IEnumerable<OwnedFrame> frames) =>
        [
            .. frames
                .GroupBy(KindOf)
                .MaxBy(kind => (kind.First().Header.Facts.Is(ManagementSubtype.Beacon) && kind.Count() >= LeastBeacons, kind.Count()))!,
        ];

    /// <param name="plan">The attack.</param>
    /// <param name="source">A recording from the forger's place, which gives its levels, channels and pace.</param>
    public Episode Attack(AttackPlan plan, OwnedFrame[] source)
    {
        if (plan.Kind == AttackKind.Splice)
        {
            return Splice(plan, source);
        }
        // A burst is too brief for its sender to move.
        OwnedFrame Heard(int number, long _) =>
            plan.Kind == AttackKind.Burst ? HeardAround(source, source[0].TimeNanos) : source[number];
        return Add(plan, Times(plan, source), Heard, hasOwnClock: plan.Kind != AttackKind.Mimic);
    }

    /// <summary>The victim itself sends the frames that a forger would, on a second count but with its one clock.</summary>
    public Episode Decoy(AttackPlan plan) =>
        Add(plan, Times(plan, Imitated), (_, timeNanos) => HeardAround(Imitated, timeNanos), hasOwnClock: false);

    private static (FrameType, int?, Modulation) KindOf(OwnedFrame frame) =>
        (frame.Header.Facts.Type, frame.Header.Facts.Subtype, frame.Header.Facts.Modulation);

    private Episode Splice(AttackPlan plan, OwnedFrame[] source)
    {
        var kind = KindOf(Imitated[0]);
        int[] span = [.. Enumerable.Range(onset, victim.Length - onset).Where(n => KindOf(victim[n]) == kind).Take(plan.Span)];
        var replaced = rng.Permutation(span.Length)[..(span.Length * plan.Frames / plan.Span)];
        OwnedFrame[] frames = [.. victim];
        foreach (var offset in replaced)
        {
            var heard = source[offset * source.Length / plan.Span];
            frames[span[offset]] = new OwnedFrame(victim[span[offset]].Header with { Channel = heard.Channel }, heard.Levels);
        }
        return new Episode(frames, span[replaced.Min()], span[replaced.Max()]) { Recorded = victim };
    }

    private long[] Times(AttackPlan plan, OwnedFrame[] source)
    {
        var start = TimeBefore(onset);
        var gapNanos = rng.Uniform(LeastBurstGapNanos, MostBurstGapNanos);
        var pace = rng.Uniform(1 - PaceSpread, 1 + PaceSpread);
        // Any sender can lend its levels, but forged beacons come at the pace of beacons.
        var isBeacon = Imitated[0].Header.Facts.Is(ManagementSubtype.Beacon);
        var paced = isBeacon && Imitated.Length >= plan.Frames ? Imitated : source;
        var numbers = Enumerable.Range(0, plan.Frames);
        return plan.Kind switch
        {
            AttackKind.Burst => [.. numbers.Select(n => start + (long)(n * gapNanos))],
            AttackKind.Drip => [.. numbers.Select(n => TimeBefore(onset + (n * plan.Span / plan.Frames)))],
            _ => [.. paced.Take(plan.Frames).Select(frame => start + (long)(pace * (frame.TimeNanos - paced[0].TimeNanos)))],
        };
    }

    private long TimeBefore(int frame) =>
        victim[frame - 1].TimeNanos + (long)(rng.Uniform() * (victim[frame].TimeNanos - victim[frame - 1].TimeNanos));

    private OwnedFrame HeardAround(OwnedFrame[] frames, long timeNanos)
    {
        var reach = Math.Max(SameMomentNanos, frames.Min(frame => Math.Abs(frame.TimeNanos - timeNanos)));
        var near = rng.Pick(Array.FindAll(frames, frame => Math.Abs(frame.TimeNanos - timeNanos) <= reach));
        Level WithNoise(Level level) => level with { RssDbm = level.RssDbm + MathF.Round(AddedNoiseDb * rng.Bell()) };
        return near with { Levels = Array.ConvertAll(near.Levels, WithNoise) };
    }

    /// <param name="plan">The attack.</param>
    /// <param name="times">When the frames are added.</param>
    /// <param name="heardAs">Gives an added frame's levels and channel, from its number and its time.</param>
    /// <param name="hasOwnClock">Otherwise its beacons carry the victim's clock.</param>
    private Episode Add(AttackPlan plan, long[] times, Func<int, long, OwnedFrame> heardAs, bool hasOwnClock)
    {
        var isWifi = Imitated[0].Header.Facts.Type != FrameType.Unknown;
        var disconnects = isWifi && plan.Kind is AttackKind.Burst or AttackKind.Drip;
        var firstNumber = disconnects ? 0 : rng.Next(isWifi ? FrameFacts.WifiSequences : LowCounts);
        var uptimeMicros = 1 + (long)rng.Uniform(0, MostUptimeMicros);
        OwnedFrame Forge(long timeNanos, int number)
        {
            var latest = Array.FindLast(Imitated, frame => frame.TimeNanos <= timeNanos) ?? Imitated[0];
            var facts = latest.Header.Facts;
            var sequence = plan.Kind == AttackKind.Mimic ? facts.Sequence + 1 : firstNumber + number;
            var clockMicros = hasOwnClock
                ? uptimeMicros + ((timeNanos - times[0]) / 1000)
                : (long)(facts.ClockMicros ?? 0) + ((timeNanos - latest.TimeNanos) / 1000);
            facts = facts with
            {
                Type = disconnects ? FrameType.Management : facts.Type,
                Subtype = disconnects ? (int)ManagementSubtype.Deauthentication : facts.Subtype,
                Sequence = facts.Sequence is null ? null : isWifi ? sequence % FrameFacts.WifiSequences : sequence,
                ClockMicros = facts.ClockMicros is null || disconnects ? null : (ulong)clockMicros,
                IsRetry = false,
            };
            var heard = heardAs(number, timeNanos);
            var header = latest.Header with { TimeNanos = timeNanos, Channel = heard.Channel, Facts = facts, Repeats = 0 };
            return new OwnedFrame(header, heard.Levels);
        }
        OwnedFrame[] added = [.. times.Select(Forge)];
        var honest = plan.Kind == AttackKind.Takeover ? victim[..onset] : victim;
        OwnedFrame[] frames = [.. honest.Concat(added).OrderBy(frame => frame.TimeNanos)];
        return new Episode(frames, Array.IndexOf(frames, added[0]), Array.IndexOf(frames, added[^1])) { Recorded = victim };
    }
}
