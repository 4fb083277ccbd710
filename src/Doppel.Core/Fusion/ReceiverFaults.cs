using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>What can be wrong with a receiver's readings.</summary>
internal enum ReceiverFault
{
    None,
    Zeros,
    Stuck,
    Unshared,
    SharedId,
    Identical,
    OutOfStep,
}

/// <summary>Counts of what one receiver has reported, its antennas taken together.</summary>
/// <param name="Readings">Its usable levels.</param>
/// <param name="LastDbm">The latest of them.</param>
/// <param name="Repeats">How many in a row had that level.</param>
/// <param name="Zeros">Levels of zero since its last usable one.</param>
/// <param name="Frames">The frames that it heard.</param>
/// <param name="SharedFrames">Those that another receiver heard too.</param>
internal record struct ReceiverCounts(long Readings, float LastDbm, long Repeats, long Zeros, long Frames, long SharedFrames)
{
    /// <summary>The readings in a row that show a fault: from the receiver's start, and after good ones.</summary>
    private const int LeastFromStart = 30,
        LeastInARow = 200;

    /// <summary>So many uplinks with two levels show two gateways, if they are also one in so many of its readings.</summary>
    private const int LeastDoubled = 20;

    /// <summary>The uplinks for which it gave two levels, on one antenna and one frequency.</summary>
    public long DoubledUplinks { get; set; }

    /// <summary>Another receiver, whose levels have long been the same as its own.</summary>
    public string? IdenticalTo { get; set; }

    /// <summary>Some of its frames have had Wi-Fi counts, which can raise alerts whatever its levels are.</summary>
    public bool HasCounts { get; set; }

    /// <summary>Puts together what several shards have counted, given with the latest first.</summary>
    public static ReceiverCounts Sum(IReadOnlyList<ReceiverCounts> parts)
    {
        var heard = parts.Where(part => part.Readings > 0).ToArray();
        var lastDbm = heard.FirstOrDefault().LastDbm;
        return new ReceiverCounts(
            heard.Sum(part => part.Readings),
            lastDbm,
            heard.All(part => part.LastDbm == lastDbm) ? heard.Sum(part => part.Repeats) : 1,
            parts[0].Zeros,
            heard.Sum(part => part.Frames),
            heard.Sum(part => part.SharedFrames)
        )
        {
            HasCounts = heard.Any(part => part.HasCounts),
            DoubledUplinks = heard.Sum(part => part.DoubledUplinks),
            IdenticalTo = heard.Select(part => part.IdenticalTo).FirstOrDefault(name => name is not null),
        };
    }

    /// <summary>The fault, and what to say after the receiver's name.</summary>
    /// <param name="name">The receiver's.</param>
    /// <param name="othersHaveReadings">Some other receiver has readings.</param>
    /// <param name="coverage">The site's channels.</param>
    public readonly (ReceiverFault Fault, string Detail) Diagnose(string name, bool othersHaveReadings, ChannelCoverage coverage)
    {
        if (Zeros >= (Readings == 0 ? LeastFromStart : LeastInARow))
        {
            return (ReceiverFault.Zeros, "reports a level of 0 for every frame; its driver gives no signal strength");
        }
        if (Repeats >= (Repeats == Readings ? LeastFromStart : LeastInARow))
        {
            return (ReceiverFault.Stuck, $"is stuck on one value: its last {Repeats:N0} readings are all {LastDbm} dBm");
        }
        if (coverage.IsOutOfStep(name))
        {
            return (
                ReceiverFault.OutOfStep,
                "hops out of step with the other receivers; give all one list of channels, and set their clocks by NTP"
            );
        }
        if (othersHaveReadings && SharedFrames == 0 && Frames >= LeastFromStart && !coverage.IsAlone(name))
        {
            return (ReceiverFault.Unshared, "shares no frames with the other receivers; check its range and its clock");
        }
        if (DoubledUplinks >= Math.Max(LeastDoubled, Readings / LeastDoubled))
        {
            return (
                ReceiverFault.SharedId,
                $"reported {DoubledUplinks:N0} uplinks twice, at different levels, as two gateways with one EUI do; give each its own"
            );
        }
        if (IdenticalTo is not null)
        {
            return (
                ReceiverFault.Identical,
                $"reports the same levels as {MessageText.Quote(IdenticalTo)}; if it is a copy, leave one out with --ignore-receiver"
            );
        }
        return (ReceiverFault.None, "");
    }
}

/// <summary>Finds bad receivers, for <c>detect</c>, <c>inspect</c> and the server alike.</summary>
internal sealed class ReceiverFaults(ReceiverSet receivers)
{
    private readonly IdenticalLevels identical = new(receivers);

    /// <summary>By receiver or antenna, its latest reading of an uplink.</summary>
    private readonly Dictionary<int, Reading> lastUplinks = [];
    private ReceiverCounts[] devices = [];

    /// <summary>By device, the number of the latest frame that it was counted in.</summary>
    private long[] countedIn = [];
    private long frames;

    public ListeningTimes Listening { get; } = new(receivers);

    /// <summary>The counts of the receiver that <paramref name="receiver"/> is, or is an antenna of.</summary>
    public ref ReceiverCounts this[int receiver]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (receiver >= devices.Length)
            {
                MakeRoom();
            }
            return ref devices[receivers.DeviceOf(receiver)];
        }
    }

    public void Add(in Reading reading)
    {
        if (reading.Row is { } row)
        {
            foreach (var level in row)
            {
                AddLevel(level.Receiver, level.RssDbm);
            }
        }
        else if (reading.HasLevel)
        {
            AddLevel(reading.Receiver, reading.RssDbm);
            if (reading.Key.Kind == KeyKind.Uplink)
            {
                AddUplink(reading);
            }
        }
    }

    /// <summary>Counts a frame whose readings have been added.</summary>
    public void Add(in Frame frame)
    {
        frames++;
        var isShared = receivers.AreSeveralDevices(frame.Levels);
        foreach (var level in frame.Levels)
        {
            var device = receivers.DeviceOf(level.Receiver);
            if (countedIn[device] != frames)
            {
                countedIn[device] = frames;
                devices[device].Frames++;
                devices[device].SharedFrames += isShared ? 1 : 0;
                devices[device].HasCounts |= frame.Facts.IsNumberedManagement;
            }
        }
        Listening.Add(frame, isShared);
        if (isShared)
        {
            identical.Add(frame.Levels, devices);
        }
    }

    /// <summary>A sentence for each bad receiver.</summary>
    public IEnumerable<string> Warnings(ReceiverLabels labels)
    {
        var all = Enumerable.Range(0, receivers.Count).Where(receiver => receivers.DeviceOf(receiver) == receiver).ToArray();
        var othersHaveReadings = all.Count(device => this[device].Readings > 0) > 1;
        var coverage = new ChannelCoverage(Listening.Periods);
        return from device in all
               let found = this[device].Diagnose(receivers.DeviceName(device), othersHaveReadings, coverage)
               where found.Fault != ReceiverFault.None
               select $"{labels.WithId(receivers.DeviceName(device))} {found.Detail}";
    }

    private void MakeRoom()
    {
        Array.Resize(ref devices, receivers.Count);
        Array.Resize(ref countedIn, devices.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddLevel(int receiver, float dbm)
    {
        ref var counts = ref this[receiver];
        counts.Readings++;
        counts.Repeats = counts.LastDbm == dbm ? counts.Repeats + 1 : 1;
        counts.LastDbm = dbm;
        counts.Zeros = 0;
    }

    private void AddUplink(in Reading reading)
    {
        ref var last = ref CollectionsMarshal.GetValueRefOrAddDefault(lastUplinks, reading.Receiver, out _);
        this[reading.Receiver].DoubledUplinks += AreOneTransmission(last, reading) && last.RssDbm != reading.RssDbm ? 1 : 0;
        last = reading;
    }

    private static bool AreOneTransmission(in Reading first, in Reading second) =>
        first.Key.Matches(second.Key)
        && first.Identity == second.Identity
        && first.Channel == second.Channel
        && Math.Abs(first.TimeNanos - second.TimeNanos) < FrameJoiner.LeastResendNanos;
}
