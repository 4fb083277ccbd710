using CsCheck;
using Doppel.Alerts;
using Doppel.Places;
using Doppel.Signals;
using Doppel.Sites;
using Doppel.Tracking;

namespace Doppel.Tests.Core.Sites;

public class SiteStageTests
{
    private const long Minute = 60 * UnixTime.Second;

    private long incidents;

    [Fact]
    public void Incidents_follow_from_the_latest_states_in_whatever_order_they_come() =>
        Gen.Int[0, 10_000].Sample(
            seed =>
            {
                var rng = new Random(seed);
                var drawn = Enumerable.Range(0, 100).Select(n => (Victim: $"v{rng.Next(60)}", Raised: rng.NextInt64(90 * Minute), Place: rng.Next(12))).ToArray();
                string[] Groups(bool isShuffled)
                {
                    var stage = new SiteStage();
                    var alerts = drawn.Select((each, n) => (Alert: At(each.Victim, each.Raised, Trace(rng.Next(12), 6, rng.Next())), Number: n)).ToArray();
                    foreach (var isFinal in isShuffled ? new[] { false, true } : [true])
                    {
                        rng.Shuffle(alerts);
                        foreach (var (alert, n) in alerts)
                        {
                            alert.Progress = isFinal ? new(alert.RaisedNanos + (n % 40 * Minute), true, Trace(drawn[n].Place, 6, n)) : alert.Progress;
                            stage.Follow(alert);
                            _ = isShuffled && rng.Next(3) == 0 ? stage.Link(() => ++incidents) : null;
                        }
                    }
                    stage.Link(() => ++incidents);
                    return [.. alerts.GroupBy(each => each.Alert.Incident, each => each.Number).Select(same => string.Join(' ', same.Order())).Order()];
                }
                var inOneGo = Groups(isShuffled: false);
                Assert.InRange(inOneGo.Length, 8, 60);
                Assert.Equal(inOneGo, Groups(isShuffled: true));
            },
            iter: 20,
            seed: "0000000000000",
            threads: 1
        );

    [Theory]
    [InlineData(1, "b", 0, false)]
    [InlineData(2, "b", 0, false)]
    [InlineData(6, "b", 0, true)]
    [InlineData(6, "b", 16, false)]
    [InlineData(1, "a", 14, true)]
    [InlineData(1, "a", 16, false)]
    public void One_place_links_alerts_only_where_receivers_can_tell_and_one_victim_anywhere(int receivers, string second, int minutesLater, bool areLinked) =>
        Assert.Equal(areLinked, AreLinked(At("a", 0, Trace(1, receivers)), At(second, 1 + (minutesLater * Minute), Trace(1, receivers))));

    /// <summary>Each radio sends 200 frames, 4 ms apart.</summary>
    [Theory]
    [InlineData("in turns on one count", 2, 500, 2, 501, true)]
    [InlineData("one after the other on one count", 1, 500, 1000, 700, true)]
    [InlineData("on counts of their own", 1, 500, 2, 2000, false)]
    [InlineData("both from zero", 1, 0, 2, 0, false)]
    [InlineData("both from zero, one a little later", 1, 0, 10, 0, false)]
    public void At_one_sniffer_one_count_links_alerts(string how, int step, int first, int millisLater, int second, bool areLinked)
    {
        SenderTrace Numbered(int from, int startMillis)
        {
            var marks = new Doppel.Senders.CountMarks();
            for (var n = 0; n < 200; n++)
            {
                var facts = new FrameFacts(FrameType.Management, 10) { Subtype = 12, Sequence = from + (step * n) };
                marks.Add(new Frame(new FrameHeader((startMillis + (4 * n)) * UnixTime.Millisecond, "", null, facts), []));
            }
            return Trace(1, 1) with { Marks = marks.ToArray() };
        }
        Assert.True(areLinked == AreLinked(At("a", 0, Numbered(first, 0)), At("b", 1, Numbered(second, millisLater))), how);
    }

    [Fact]
    public void A_live_alert_is_searched_at_once_then_ever_more_seldom_and_for_good_a_minute_after_it_last_showed()
    {
        var stage = new SiteStage();
        var alert = At("a", 0, Trace(1, 6));
        var round = 0;
        int Searches(int seconds, params string[] found) =>
            Enumerable.Range(0, seconds).Sum(_ =>
            {
                var question = stage.Ask(++round, InputState.Live);
                var matches = question.Searches.Select(_ => new LeadMatches(9, [.. found.Select(name => new Lead(name, 20))]));
                stage.Take(question, [new SiteAnswer(null, [], [], [], [.. matches], IsWaiting: false)], TimeSpan.FromSeconds(1));
                return question.Searches.Length;
            });

        stage.Follow(alert);
        Assert.Equal(1, Searches(1, "laptop"));
        Assert.InRange(Searches(100, "laptop"), 5, 7);
        Assert.Equal(0, Searches(200));
        Assert.Equal(["laptop"], alert.Leads);

        alert.Progress = alert.Progress with { SeenNanos = 5 * Minute, HasEnded = true };
        stage.Follow(alert);
        Assert.InRange(Searches(200), 1, 7);
        Assert.Empty(alert.Leads);
    }

    /// <summary>The other device's clock may be wrong. A slow device's alert outlasts a longer silence.</summary>
    [Theory]
    [InlineData(0.5, 0, 30)]
    [InlineData(0.5, 86_400, 30)]
    [InlineData(0.5, -86_400, 30)]
    [InlineData(300, 0, 160)]
    public void The_library_ends_a_silent_identitys_alert_by_the_frames_time(double periodSeconds, int wrongSeconds, int minutes)
    {
        var watcher = new Watcher(Model.Default, new WatchOptions { CorrectClocks = false });
        var frames = Simulated.Frames("a".Times(40) + "abbabaab".Times(6), periodSeconds: periodSeconds);
        var silentFrom = UnixTime.ToDate(frames[^1].TimeNanos);
        var now = silentFrom;
        DateTimeOffset? endedAt = null;
        watcher.AlertEnded += _ => endedAt = now;
        void PushOther(DateTimeOffset time) => watcher.Push(time.AddSeconds(wrongSeconds), "other", "r0", -50);
        foreach (var frame in frames)
        {
            Array.ForEach(frame.Levels, level => watcher.Push(UnixTime.ToDate(frame.TimeNanos), "device", $"r{level.Receiver}", level.RssDbm));
            PushOther(UnixTime.ToDate(frame.TimeNanos));
        }
        for (; endedAt is null && now < silentFrom.AddHours(7); now = now.AddSeconds(5))
        {
            PushOther(now);
            watcher.Flush();
        }
        Assert.InRange((endedAt - silentFrom)?.TotalMinutes ?? 0, 0.9 * minutes, 1.1 * minutes);
    }

    private static SenderTrace Trace(int place, int receivers, int noise = 0)
    {
        var (levels, errors) = (new Random(place), new Random(noise));
        return new([.. Enumerable.Range(0, receivers).Select(n => new LevelCell($"r{n}", null, 0, levels.Next(-90, -60) + errors.Next(4), 9, 40))], []);
    }

    private static SiteAlert At(string victim, long raisedNanos, SenderTrace trace) =>
        new(victim, AlertKind.Spoofed, raisedNanos, raisedNanos, new AlertProgress(raisedNanos, HasEnded: false, trace));

    private bool AreLinked(SiteAlert one, SiteAlert other)
    {
        var stage = new SiteStage();
        stage.Follow(one);
        stage.Follow(other);
        stage.Link(() => ++incidents);
        return one.Incident == other.Incident;
    }
}
