using Doppel.Alerts;
using Doppel.Detectors;
using Doppel.Lab.Simulation;
using Doppel.Places;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Tests.Support;

/// <summary>Alerts as counts and clocks raise them: six beacons, certain pairs, and a score below the threshold.</summary>
internal static class BuiltAlerts
{
    public const string Identity = "02:00:00:00:00:01";

    /// <summary>Each sender's level at <c>hall</c>, NaN for none; <c>lab</c> hears 10 dB less.</summary>
    public static Alert Of(AttackPattern pattern, float usualDbm, float secondDbm, params Witness[] witnesses)
    {
        PastFrame Frame(int n)
        {
            var isSecond = pattern == AttackPattern.Takeover ? n >= 3 : n % 2 == 1;
            var dbm = isSecond ? secondDbm : usualDbm;
            var facts = new FrameFacts(FrameType.Management, 10)
            {
                Subtype = (int)ManagementSubtype.Beacon,
                Sequence = (isSecond ? 3000 : 100) + n,
                ClockMicros = (ulong)((isSecond ? 1e6 : 3e11) + (n * 50_000)),
            };
            var header = new FrameHeader(Scenario.StartNanos + (n * 50 * UnixTime.Millisecond), Identity, "6", facts);
            return new PastFrame(new OwnedFrame(header, float.IsNaN(dbm) ? [] : [new(0, dbm), new(1, dbm - 10)]))
            {
                LogOdds = isSecond ? 9 : -9,
            };
        }
        PastFrame[] frames = [.. Enumerable.Range(0, 6).Select(Frame)];
        var cause = Alert.Cause(Identity, AlertKind.Spoofed, frames[^1].TimeNanos, 2.3f, [(frames[^1].TimeNanos, -4)], pattern);
        var history = new AttackHistory(frames, Array.FindIndex(frames, frame => frame.IsSecond), RolesAreKnown: true);
        return new OpenAlert(cause.With(witnesses: witnesses), history, new ReceiverSet(["hall", "lab"])).Raised;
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
        return new Alert(
            identity,
            built.Kind,
            time,
            built.Start.AddSeconds(seconds),
            time.AddMilliseconds(frames),
            built.Evidence
        )
        {
            SenderLevels = [built.SenderLevels[0], newcomer],
        };
    }
}
