namespace Doppel.Tests.Core.Senders;

[Figures]
public class DismissalTests
{
    /// <summary>A dismissal made at once rests on two or three frames, so the same sender may need another.</summary>
    [Theory]
    [InlineData(40, 400, 0.95)]
    [InlineData(2, 150, 0.85)]
    [InlineData(0, 150, 0.8)]
    public void In_the_office_a_dismissed_sender_stays_quiet_and_a_third_one_does_not(
        int framesUntilDismissed,
        int framesUntilThird,
        double leastQuiet
    )
    {
        var outcomes = Trials(framesUntilDismissed, framesUntilThird);
        var quiet = Array.FindAll(outcomes, outcome => outcome.IsQuiet);
        Figures.Report(
            "dismissals",
            $"Dismissed {framesUntilDismissed} frames after the alert; a third sender begins {framesUntilThird} frames later",
            $"{quiet.Length} of {outcomes.Length} stay quiet, and then {quiet.Count(each => each.IsThirdCaught)} catch the third"
        );
        Assert.InRange(quiet.Length, leastQuiet * outcomes.Length, outcomes.Length);
        Assert.InRange(quiet.Count(outcome => outcome.IsThirdCaught), 0.96 * quiet.Length, quiet.Length);
    }

    [Fact]
    public void A_third_sender_that_begins_as_the_second_is_dismissed_is_caught()
    {
        var outcomes = Trials(framesUntilDismissed: 0, framesUntilThird: 0);
        var caught = outcomes.Count(outcome => outcome.IsThirdCaught);
        Figures.Report("dismissals", "Dismissed at once, as a third sender begins", $"{caught} of {outcomes.Length} catch the third");
        Assert.InRange(caught, 0.87 * outcomes.Length, outcomes.Length);
    }

    private static (bool IsQuiet, bool IsThirdCaught)[] Trials(int framesUntilDismissed, int framesUntilThird)
    {
        var outcomes = OfficeTrials
            .Run(100, seed => OfficeTrials.Dismiss(seed, framesUntilDismissed, framesUntilThird))
            .OfType<(bool IsQuiet, bool IsThirdCaught)>()
            .ToArray();
        Assert.InRange(outcomes.Length, 96, 100);
        return outcomes;
    }
}
