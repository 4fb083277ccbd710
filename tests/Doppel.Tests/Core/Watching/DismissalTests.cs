using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Tests.Core.Watching;

public class DismissalTests
{
    private const int Trials = 150;

    [Fact]
    public void In_the_office_a_dismissed_sender_stays_quiet_and_a_third_one_does_not()
    {
        var places = Office.Check;
        var rng = new Random(0);
        int dismissed = 0,
            raisedAgain = 0,
            thirdCaught = 0;
        while (dismissed < Trials)
        {
            var three = rng.GetItems(places, 3);
            if (three[0].MetresTo(three[1]) < 3 || three[1].MetresTo(three[2]) < 3 || three[0].MetresTo(three[2]) < 3)
            {
                continue;
            }
            var alerts = 0;
            var judge = new Judge(Model.Default, new(), Office.Receivers(), new JudgeListener { AlertRaised = _ => alerts++ });
            var played = 0;
            void Play(int frames, int senders)
            {
                for (var end = played + frames; played < end; played++)
                {
                    judge.Add(three[rng.Next(senders)].Frame(played, played * UnixTime.Second / 2));
                }
            }
            Play(60, senders: 1);
            Play(60, senders: 2);
            if (judge.Tracks.Single().AlertsSoFar().FirstOrDefault() is not { } alert)
            {
                continue;
            }
            dismissed++;
            judge.Follow(new Roster(new(), [new(alert.Identity, new Treatment { Dismissals = [Dismissal.Of(alert)] })]));
            alerts = 0;
            Play(1000, senders: 2);
            raisedAgain += Math.Sign(alerts);
            var quiet = alerts == 0;
            Play(120, senders: 3);
            thirdCaught += quiet && alerts > 0 ? 1 : 0;
        }
        var figures = $"of {Trials}, {raisedAgain} raised again; of the rest, {thirdCaught} caught a third sender";
        TestContext.Current.SendDiagnosticMessage(figures);
        Assert.True(raisedAgain <= 0.05 * Trials && thirdCaught >= 0.85 * (Trials - raisedAgain), figures);
    }
}
