using Doppel.Alerts;
using Doppel.Lab.Simulation;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Tests.Support;

/// <summary>Alerts as counts and clocks raise them: six beacons, certain pairs, and a score below the threshold.</summary>
internal static class BuiltAlerts
{
    public const string Identity = "02:00:00:00:00:01";

    /// <summary>Each sender's level at <c>hall</c>, NaN for none; <c>lab</c> hears 10 dB less.</summary>
    public static Alert Of(AttackPattern pattern, float usualDbm, float secondDbm, params Witness[] witnesses)
    {
        AttributedFrame Frame(int n)
        {
            var isSecond = pattern == AttackPattern.Takeover ? n >= 3 : n % 2 == 1;
            var dbm = isSecond ? secondDbm : usualDbm;
            return new AttributedFrame(Scenario.StartNanos + (n * 50 * UnixTime.Millisecond), "6", [dbm, dbm - 10])
            {
                IsSecondSender = isSecond,
                Facts = new FrameFacts(FrameType.Management, 10)
                {
                    Subtype = (int)ManagementSubtype.Beacon,
                    Sequence = (isSecond ? 3000 : 100) + n,
                    ClockMicros = (ulong)((isSecond ? 1e6 : 3e11) + (n * 50_000)),
                },
            };
        }
        AttributedFrame[] frames = [.. Enumerable.Range(0, 6).Select(Frame)];
        var scores = new AlertScores(2.3f, [(frames[^1].TimeNanos, -4)])
        {
            Pairs = [.. frames.Select(a => frames.Select(b => a.IsSecondSender == b.IsSecondSender ? 0 : 100).ToArray())],
            Pattern = pattern,
            RolesAreKnown = true,
        };
        return AlertBuilder.Build(Identity, AlertKind.Spoofed, frames, ["hall", "lab"], scores).With(witnesses: witnesses);
    }

    /// <summary>An alert whose newcomer is heard by six receivers as from one of several places, each far from the others.</summary>
    public static Alert At(int place, string identity, double seconds = 0, int frames = 20)
    {
        var built = Of(AttackPattern.Turns, -50, -70, Witness.Levels);
        var rng = new Random(place);
        var levels = Enumerable.Range(0, 6).Select(n => new ReceiverMeanLevel($"rx{n}", rng.Next(-90, -40), frames)).ToArray();
        var newcomer = new SenderSummary(2, SenderRole.Newcomer, frames, [.. levels.OrderByDescending(level => level.MeanDbm)])
        {
            Cells = [.. levels.Select(level => new LevelCell(level.Receiver, "6", 0, level.MeanDbm, 1, frames))],
        };
        var time = built.Time.AddSeconds(seconds);
        return new Alert(identity, built.Kind, time, built.Start.AddSeconds(seconds), time.AddMilliseconds(frames), built.Evidence)
        {
            SenderLevels = [built.SenderLevels[0], newcomer],
        };
    }
}
