using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Surveys;

namespace Doppel.Lab.Simulation;

/// <summary>What a simulated identity does.</summary>
internal enum Behaviour
{
    Still,
    Walks,
    Spoofed,
    MovesOnce,
    PowerControl,
    SpoofedWhileWalking,

    /// <summary>It pauses, and goes on from the same place with a new clock and new counts.</summary>
    Restarts,
}

/// <summary>A simulated identity and the truth about it.</summary>
internal sealed record Device(string Identity, Behaviour Behaviour, long? AttackStartNanos, Attack Attack = Attack.Splice)
{
    public long? RestartNanos { get; init; }

    /// <summary>What it does can only be seen in counts and clocks, so it is left out of traffic that has none.</summary>
    public bool NeedsWifiHeaders => Behaviour == Behaviour.Restarts || Attack == Attack.Takeover;
}

/// <summary>A simulated frame, where it was sent from, and by whom.</summary>
internal sealed record SimulatedFrame(OwnedFrame Frame, Point Place, bool FromAttacker);

/// <summary>What to simulate.</summary>
internal sealed record ScenarioOptions
{
    public RadioProfile Radio { get; init; } = RadioProfile.Ble;
    public int Seed { get; init; }
    public int Receivers { get; init; } = 8;
    public Point Size { get; init; } = new(20, 15);
    public int Positions { get; init; } = 40;
    public int FramesPerPosition { get; init; } = 200;

    public int Devices { get; init; } = 6;

    /// <summary>The number in the first device's address.</summary>
    public int FirstDevice { get; init; } = 1;

    /// <summary>The devices take these in turn.</summary>
    public IReadOnlyList<Behaviour> Behaviours { get; init; } = [.. Enum.GetValues<Behaviour>().Except([Behaviour.Restarts])];

    public TimeSpan Duration { get; init; } = TimeSpan.FromMinutes(3);

    /// <summary>The share of a spoofed identity's frames that a splicing attacker sends, once it has begun.</summary>
    public double AttackerShare { get; init; } = 0.5;

    /// <summary>The spoofed devices take these in turn.</summary>
    public IReadOnlyList<Attack> Attacks { get; init; } = [Attack.Splice];

    /// <summary>Say each frame's channel, which many real receivers do not.</summary>
    public bool NameChannels { get; init; }

    /// <summary>
    /// Give the captured frames subtypes, counts and clocks, and add two access points after the other devices: one that
    /// restarts, and one that is taken over.
    /// </summary>
    public bool HasWifiHeaders { get; init; }
}

/// <summary>A simulated site, with a survey of it and traffic on it. The same options give the same frames.</summary>
internal sealed class Scenario
{
    /// <summary>2025-01-01 00:00 UTC.</summary>
    public const long StartNanos = 1_735_689_600 * UnixTime.Second;

    private const double MinAttackerMetres = 3;

    /// <summary>The silence of a takeover. That of a restart is as short, so that only the place tells the two apart.</summary>
    private const double LeastSilenceSeconds = 0.4,
        MostSilenceSeconds = 1;

    private readonly ScenarioOptions options;
    private readonly long surveySeed,
        trafficSeed,
        headerSeed;

    public Scenario(ScenarioOptions options)
    {
        var rng = new Rng(options.Seed);
        this.options = options;
        Site = new SimulatedSite(options.Radio, options.Receivers, options.Size, rng);
        surveySeed = (long)rng.NextBits();
        trafficSeed = (long)rng.NextBits();
        headerSeed = (long)rng.NextBits();
        Devices = [.. MakeDevices(options)];
    }

    public SimulatedSite Site { get; }
    public IReadOnlyList<Device> Devices { get; }

    private long PeriodNanos => (long)(1000 / options.Radio.FramesPerSecond) * UnixTime.Millisecond;

    /// <summary>One device standing at each position in turn, on the day before the traffic.</summary>
    public IEnumerable<SimulatedFrame> Survey()
    {
        var rng = new Rng(surveySeed);
        var time = StartNanos - TimeSpan.FromDays(1).ToNanos();
        foreach (var (index, place) in Site.SpreadPoints(options.Positions, rng).Index())
        {
            var sender = new SimulatedSender(Site, place, rng);
            var position = $"p{index + 1}";
            for (var frame = 0; frame < options.FramesPerPosition; frame++)
            {
                if (Send(sender, "02:00:00:ff:ff:ff", time += PeriodNanos) is { } heard)
                {
                    yield return new SimulatedFrame(heard.With(position: position), place, FromAttacker: false);
                }
            }
        }
    }

    public Survey ToSurvey()
    {
        var positions = Survey().GroupBy(each => each.Frame.Position!, each => each.Frame);
        return SurveyBuilder.Build(positions, new ReceiverSet(Site.ReceiverNames));
    }

    /// <summary>The frames as a table of levels has them, in time order.</summary>
    public IEnumerable<SimulatedFrame> Traffic() => TrafficOf(device => !device.NeedsWifiHeaders);

    /// <summary>The frames as sniffers capture them: the same, with any Wi-Fi headers and the devices that need those.</summary>
    public IEnumerable<SimulatedFrame> CapturedTraffic() =>
        options.HasWifiHeaders ? WifiHeaders.AddTo(TrafficOf(_ => true), Devices, headerSeed) : Traffic();

    private IEnumerable<SimulatedFrame> TrafficOf(Func<Device, bool> isIncluded)
    {
        var rng = new Rng(trafficSeed);
        var queue = new PriorityQueue<IEnumerator<SimulatedFrame>, long>();
        void Advance(IEnumerator<SimulatedFrame> frames)
        {
            if (frames.MoveNext())
            {
                queue.Enqueue(frames, frames.Current.Frame.TimeNanos);
            }
        }
        foreach (var device in Devices)
        {
            var own = rng.Fork();
            if (isIncluded(device))
            {
                Advance(FramesOf(device, own).GetEnumerator());
            }
        }
        while (queue.TryDequeue(out var frames, out _))
        {
            yield return frames.Current;
            Advance(frames);
        }
    }

    private static IEnumerable<Device> MakeDevices(ScenarioOptions options)
    {
        string IdentityOf(int number)
        {
            var last = options.FirstDevice + number - 1;
            return IdentitySpelling.Address([0x02, 0, 0, (byte)(last >> 16), (byte)(last >> 8), (byte)last]);
        }
        var aThirdIn = StartNanos + (options.Duration.ToNanos() / 3);
        var spoofed = 0;
        for (var number = 1; number <= options.Devices; number++)
        {
            var identity = IdentityOf(number);
            var behaviour = options.Behaviours[(number - 1) % options.Behaviours.Count];
            if (behaviour is not (Behaviour.Spoofed or Behaviour.SpoofedWhileWalking))
            {
                yield return new Device(identity, behaviour, null);
                continue;
            }
            var attack = options.Attacks[spoofed++ % options.Attacks.Count];
            yield return new Device(identity, behaviour, attack == Attack.Twin ? StartNanos : aThirdIn, attack);
        }
        if (options.HasWifiHeaders)
        {
            yield return new Device(IdentityOf(options.Devices + 1), Behaviour.Restarts, null) { RestartNanos = aThirdIn };
            yield return new Device(IdentityOf(options.Devices + 2), Behaviour.Spoofed, aThirdIn, Attack.Takeover);
        }
    }

    public static string InventedAddress(Rng rng) =>
        IdentitySpelling.Address([0x06, .. BitConverter.GetBytes(rng.NextBits())[..5]]);

    private IEnumerable<SimulatedFrame> FramesOf(Device device, Rng rng)
    {
        var sharesChannels = device.Attack == Attack.Channel && options.Radio.Hops;
        var owner = new SimulatedSender(Site, Site.AnyPoint(rng), rng)
        {
            MetresPerSecond = device.Behaviour is Behaviour.Walks or Behaviour.SpoofedWhileWalking ? rng.Uniform(0.4, 1.2) : 0,
            PowerControlDb = device.Behaviour == Behaviour.PowerControl ? 8 : 0,
            Channels = sharesChannels ? ..^1 : ..,
        };
        var attacker = new SimulatedSender(Site, AwayFrom(owner.Place, rng), rng) { Channels = sharesChannels ? ^1.. : .. };
        var added = new Queue<long>(Attacks.AddedTimes(device, StartNanos + options.Duration.ToNanos(), PeriodNanos, rng));
        var moved = false;
        var invented = 0;
        var end = StartNanos + options.Duration.ToNanos();
        var time = StartNanos + (rng.Next((int)(PeriodNanos / UnixTime.Millisecond)) * UnixTime.Millisecond);
        var silentFrom = device.Attack == Attack.Takeover ? device.AttackStartNanos : device.RestartNanos;
        var silentUntil = silentFrom is { } from
            ? from + (long)(rng.Uniform(LeastSilenceSeconds, MostSilenceSeconds) * UnixTime.Second)
            : default(long?);
        SimulatedFrame? From(SimulatedSender sender, long timeNanos)
        {
            var ownChannel =
                sender == attacker && device.Attack == Attack.Channel && !sharesChannels ? Attacks.OtherWifiChannel : null;
            var identity = device.Attack == Attack.Flood && invented++ > 0 ? InventedAddress(rng) : device.Identity;
            return Send(sender, identity, timeNanos, namesChannel: device.Attack == Attack.Channel) is { } heard
                ? new SimulatedFrame(heard.With(channel: ownChannel), sender.Place, sender == attacker)
                : null;
        }
        for (; time < end; time += PeriodNanos + (rng.Next(10) * UnixTime.Millisecond))
        {
            while (added.TryPeek(out var addedTime) && addedTime < time)
            {
                if (From(attacker, added.Dequeue()) is { } forged)
                {
                    yield return forged;
                }
            }
            owner.Advance(PeriodNanos / 1e9);
            if (device.Behaviour == Behaviour.MovesOnce && !moved && time > (StartNanos + end) / 2)
            {
                owner.MoveTo(AwayFrom(owner.Place, rng));
                moved = true;
            }
            if (device.Attack == Attack.Flood || (time >= silentFrom && time < silentUntil))
            {
                continue;
            }
            var isTakenOver = device.Attack == Attack.Takeover && time >= device.AttackStartNanos;
            var isSpliced =
                device.Attack == Attack.Splice && time >= device.AttackStartNanos && rng.Chance(options.AttackerShare);
            if (From(isSpliced || isTakenOver ? attacker : owner, time) is { } frame)
            {
                yield return frame;
            }
        }
    }

    private Point AwayFrom(Point place, Rng rng) =>
        Enumerable
            .Range(0, 100)
            .Select(_ => Site.AnyPoint(rng))
            .FirstOrDefault(other => other.DistanceTo(place) >= MinAttackerMetres, Site.AnyPoint(rng));

    private OwnedFrame? Send(SimulatedSender sender, string identity, long timeNanos, bool namesChannel = false) =>
        sender.Send() is { Levels.Length: > 0 } sent
            ? new OwnedFrame(timeNanos, identity, sent.Levels, options.NameChannels || namesChannel ? sent.Channel : null)
            : null;
}
