using Doppel.Signals;

namespace Doppel.Tests.Server;

public class BacklogTests
{
    private const int AwayFrom = 60,
        BackAt = AwayFrom + 900,
        Last = BackAt + 120;

    private static readonly string[] Receivers = [.. Enumerable.Range(0, 6).Select(n => $"r{n}")];

    /// <summary>
    /// The sensor r0 is away for 15 minutes. Then it posts what it has kept, in turns with five live ones, while five devices are
    /// attacked. In its absence, one attack was heard by all, and one by r0 alone.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    public async Task A_backlog_leaves_live_attacks_alone_and_its_own_are_found_once(int timesAsFast)
    {
        var time = new ShiftedTime();
        await using var server = await TestServer.Start(options => options with { Time = time });
        var readings = Readings().ToLookup(reading => reading.Receiver);
        Task Post(string receiver, int from, int to) =>
            server.Api.Post(IngestTests.Csv(readings[receiver].Where(each => each.Second >= from && each.Second < to).Select(each => each.Row)));
        async Task PostEach(string[] receivers, int from, int to, int step, Func<int, Task> between = null)
        {
            for (var second = from; second < to; second += step)
            {
                await Task.WhenAll(receivers.Select(receiver => Post(receiver, second, second + step)));
                await (between?.Invoke(second) ?? Task.CompletedTask);
            }
        }
        var kept = AwayFrom;
        async Task PostBacklog(int second)
        {
            var upTo = Math.Min(kept + (5 * timesAsFast), second + 5);
            await Post("r0", kept, upTo);
            kept = upTo;
            if (second == BackAt + 20)
            {
                await server.Api.HasHealth("degraded", "backlog");
            }
        }
        await PostEach(Receivers, 0, AwayFrom, 10);
        time.Ahead += TimeSpan.FromSeconds(2);
        await PostEach(Receivers[1..], AwayFrom, BackAt, 100);
        await PostEach(Receivers[1..], BackAt, Last, 5, PostBacklog);

        string[] expected = ["all", "alone", .. Enumerable.Range(0, 5).Select(n => $"live{n}")];
        await time.Until(async () => Assert.Equal(expected, (await server.Api.Items("alerts")).Select(alert => (string)alert["identity"]).Order()));
    }

    private static IEnumerable<(double Second, string Receiver, string[] Row)> Readings()
    {
        IEnumerable<OwnedFrame> Device(string identity, int attackedAt, int seconds = Last)
        {
            var script = Enumerable.Range(0, 2 * seconds).Select(n => n >= 2 * attackedAt && n < 2 * (attackedAt + 40) ? "abbabaab"[n % 8] : 'a');
            return Simulated.Frames(string.Concat(script), identity, seed: attackedAt);
        }
        var alone = Enumerable.Range(2 * AwayFrom, 200).Select(n =>
            new OwnedFrame(Doppel.Lab.Simulation.Scenario.StartNanos + (n * UnixTime.Second / 2), "alone", [new(0, -50 - (n % 3))])
        );
        var burst = alone.Skip(100).Take(1).SelectMany(frame =>
            Enumerable.Range(1, 6).Select(n => new OwnedFrame(frame.TimeNanos + (n * 70 * UnixTime.Millisecond), "alone", [new(0, -80)]))
        );
        var frames = Enumerable.Range(0, 5).SelectMany(n => Device($"live{n}", BackAt + 10 + (10 * n))).Concat(Device("all", AwayFrom + 50));
        return from frame in frames.Concat(alone).Concat(burst)
               from level in frame.Levels
               where level.Receiver < Receivers.Length
               let second = (frame.TimeNanos - Doppel.Lab.Simulation.Scenario.StartNanos) / 1e9
               orderby second
               select (second, Receivers[level.Receiver], new[] { $"{1_700_000_000 + (decimal)second}", frame.Identity, Receivers[level.Receiver], $"{level.RssDbm}" });
    }
}
