using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>What can be wrong with a receiver's readings.</summary>
internal enum Fault
{
    None,
    Zeros,
    Stuck,
    Unshared,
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
    /// <summary>It takes so many readings to blame a receiver that has never done better, and so many one that has.</summary>
    private const int FromTheStart = 30,
        InARow = 200;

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
        );
    }

    /// <summary>The fault, and what to say after the receiver's name.</summary>
    /// <param name="hasCompany">Some other receiver has readings.</param>
    public readonly (Fault Fault, string Detail) Diagnose(bool hasCompany)
    {
        if (Zeros >= (Readings == 0 ? FromTheStart : InARow))
        {
            return (Fault.Zeros, "reports a level of 0 for every frame; its driver gives no signal strength");
        }
        if (Repeats >= (Repeats == Readings ? FromTheStart : InARow))
        {
            return (Fault.Stuck, $"is stuck on one value: its last {Repeats:N0} readings are all {LastDbm} dBm");
        }
        if (hasCompany && SharedFrames == 0 && Frames >= FromTheStart)
        {
            return (Fault.Unshared, "shares no frames with the other receivers; check its channel, its range and its clock");
        }
        return (Fault.None, "");
    }
}

/// <summary>Finds bad receivers, for <c>detect</c>, <c>inspect</c> and the server alike.</summary>
internal sealed class ReceiverFaults(ReceiverSet receivers)
{
    private ReceiverCounts[] devices = [];

    /// <summary>By device, the number of the latest frame that it was counted in.</summary>
    private long[] countedIn = [];
    private long frames;

    /// <summary>The counts of the receiver that <paramref name="receiver"/> is, or is an antenna of.</summary>
    public ref ReceiverCounts this[int receiver]
    {
        get
        {
            if (receiver >= devices.Length)
            {
                Array.Resize(ref devices, receivers.Count);
                Array.Resize(ref countedIn, devices.Length);
            }
            return ref devices[receivers.DeviceOf(receiver)];
        }
    }

    public void Add(in Reading reading)
    {
        ref var counts = ref this[reading.Receiver];
        counts.Readings++;
        counts.Repeats = counts.LastDbm == reading.RssDbm ? counts.Repeats + 1 : 1;
        counts.LastDbm = reading.RssDbm;
        counts.Zeros = 0;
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
            }
        }
    }

    /// <summary>A sentence for each bad receiver.</summary>
    public IEnumerable<string> Warnings()
    {
        var all = Enumerable.Range(0, receivers.Count).Where(receiver => receivers.DeviceOf(receiver) == receiver).ToArray();
        var hasCompany = all.Count(device => this[device].Readings > 0) > 1;
        return from device in all
               let found = this[device].Diagnose(hasCompany)
               where found.Fault != Fault.None
               select $"{Words.Printable(receivers.DeviceName(device))} {found.Detail}";
    }
}
