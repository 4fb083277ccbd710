using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Tests.Core.Watching;

public class PanelTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(40)]
    [InlineData(150)]
    public void A_panel_finds_to_the_bit_what_one_judge_finds_frame_by_frame(int identities)
    {
        var frames = Crowd(identities);
        var receivers = new ReceiverSet(Simulated.Scenario.Site.ReceiverNames);
        List<string> alone = [],
            together = [];
        var judge = new Judge(Model.Default, new WatchOptions(), receivers, Noting(alone));
        using var panel = new Panel(() => Model.Default, new WatchOptions(), receivers, Noting(together));

        foreach (var (frame, isLate) in frames)
        {
            judge.Add(frame.View() with { IsLate = isLate });
            panel.Add(frame.View() with { IsLate = isLate });
        }
        panel.Drain();

        Assert.Contains(alone, line => line.StartsWith("raised", StringComparison.Ordinal));
        Assert.Equal(alone, together);
    }

    private static JudgeListener Noting(List<string> lines) =>
        new()
        {
            Scored = (identity, time, score) => lines.Add($"{identity} {time} {score:R}"),
            AlertRaised = alert => lines.Add($"raised {alert.Identity} {alert.Time:O}"),
            AlertEnded = alert => lines.Add($"ended {alert.Identity} {alert.End:O}"),
        };

    /// <summary>Attacked identities in a random order. A few frames are late, and each identity starts a new recording near its end.</summary>
    private static List<(KeptFrame Frame, bool IsLate)> Crowd(int identities)
    {
        const long Week = 7 * 24 * 3600 * UnixTime.Second;
        var rng = new Rng(identities);
        var waiting = Enumerable
            .Range(0, identities)
            .Select(n => Simulated.Frames("a".Times(30) + "abbabaab".Times(5) + "c".Times(20), $"device {n}", seed: n))
            .Select(own => new Queue<KeptFrame>([
                .. own[..70],
                .. own[70..].Select(frame => frame with { TimeNanos = frame.TimeNanos - Week }),
            ]))
            .ToList();
        var frames = new List<(KeptFrame, bool)>();
        while (waiting.Count > 0)
        {
            frames.Add((rng.Pick(waiting).Dequeue(), rng.Chance(0.02)));
            waiting.RemoveAll(own => own.Count == 0);
        }
        return frames;
    }
}
