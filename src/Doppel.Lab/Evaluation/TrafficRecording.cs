using System.Numerics;
using Doppel.Detectors;
using Doppel.Formats.Input;
using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Lab.Evaluation;

/// <summary>How one identity was heard, over the whole input.</summary>
internal sealed class HeardDevice(string identity)
{
    /// <summary>A silence counts towards the hours if it is shorter than a minute, or than ten of the usual gaps.</summary>
    private const float ShortSilenceSeconds = 60,
        ShortSilenceGaps = 10;

    private List<float>? longGapsSeconds;
    private double shortGapsSeconds;
    private long lastNanos;
    private long receptions;

    public string Identity => identity;
    public long Frames { get; private set; }

    /// <summary>The frames that were kept, which are its first.</summary>
    public List<OwnedFrame> Kept { get; } = [];

    /// <summary>How many of those the detector reads neither the levels nor the numbers of.</summary>
    public int UnusableFrames { get; set; }

    /// <summary>When each of its alerts started and ended.</summary>
    public List<(long StartNanos, long EndNanos)> Alerted { get; } = [];

    /// <summary>It sent enough frames for an alert to be possible.</summary>
    public bool IsJudged { get; set; }

    /// <summary>How many receivers hear a frame, on average. Antennas count once.</summary>
    public double Receivers => (double)receptions / Math.Max(Frames, 1);

    public float PeriodSeconds => Statistics.Quantile(Kept.Zip(Kept.Skip(1), (a, b) => (b.TimeNanos - a.TimeNanos) / 1e9f), 0.5);

    public double Hours
    {
        get
        {
            var longest = longGapsSeconds is null ? 0 : ShortSilenceGaps * PeriodSeconds;
            return (shortGapsSeconds + (longGapsSeconds?.Where(gap => gap < longest).Sum() ?? 0)) / TimeSpan.SecondsPerHour;
        }
    }

    public void Add(long timeNanos, int receivers)
    {
        var gapSeconds = Frames == 0 ? 0 : Math.Max(0, timeNanos - lastNanos) / 1e9f;
        if (gapSeconds < ShortSilenceSeconds)
        {
            shortGapsSeconds += gapSeconds;
        }
        else
        {
            (longGapsSeconds ??= []).Add(gapSeconds);
        }
        lastNanos = timeNanos;
        receptions += receivers;
        Frames++;
    }
}

/// <summary>An input, read once: the alerts that <c>detect</c> raises on it, and frames to stage attacks with.</summary>
internal sealed class TrafficRecording
{
    private const int MostAlertsListed = 1000;

    /// <summary>
    /// Once <see cref="SiteDataReader.MostUnplacedFrames"/> are kept, so many more are, of devices that have fewer than the second.
    /// </summary>
    private const int MostLateFrames = 500_000,
        FramesOfALateDevice = 2000;

    /// <summary>After so many new identities, those too brief to be judged are dropped, which bounds a flood of addresses.</summary>
    private const int IdentitiesBetweenDrops = 200_000;

    private readonly Dictionary<string, HeardDevice> devices = new(StringComparer.Ordinal);
    private readonly long[] framesByReceiver = new long[ReceiverSet.Limit];
    private int nextDrop = IdentitiesBetweenDrops;

    private TrafficRecording(ReceiverSet receivers) => Receivers = receivers;

    public ReceiverSet Receivers { get; }
    public IReadOnlyCollection<HeardDevice> Devices => devices.Values;

    /// <summary>The frames that were kept, in the input's order. Each has a level.</summary>
    public List<OwnedFrame> Kept { get; } = [];

    /// <summary>The first alerts to end.</summary>
    public List<Alert> Alerts { get; } = [];

    public bool NamesPositions => Kept.Exists(frame => frame.Position is not null);
    public int AlertCount { get; private set; }
    public int ConfirmedAlerts { get; private set; }

    /// <summary>All that are watched, however briefly they were heard.</summary>
    public long Identities { get; private set; }

    /// <summary>Each receiver that heard anything, and how many frames.</summary>
    public IEnumerable<(string Name, long Frames)> FramesByReceiver =>
        Receivers.Names.Zip(framesByReceiver).Where(receiver => receiver.Second > 0);

    public static TrafficRecording Read(FrameReader reader, Model model, WatchOptions options)
    {
        var recording = new TrafficRecording(reader.Receivers);
        var listener = new TrackerListener { AlertEnded = recording.Add, Forgotten = recording.Add };
        using var trackers = new ParallelTracker(() => model, options, reader.Receivers, listener, new LocalSite());
        reader.Context.KeepsFramesWithoutLevel = true;
        reader.ReadFor([], (in frame) =>
        {
            recording.Add(frame);
            trackers.Add(frame);
        });
        trackers.Finish().ForEach(reader.Context.Log.Notice);
        if (model.Receivers.Count > 0 && !recording.FramesByReceiver.Any(receiver => model.Receivers.Contains(receiver.Name)))
        {
            reader.Context.Log.Notice("warning: the model has no receiver in common with this input, so doppel detect would refuse it");
        }
        foreach (var unheard in new DeclaredIdentities(options).Named.Keys.Where(name => !recording.devices.ContainsKey(name)))
        {
            recording.Device(unheard);
            recording.Identities++;
        }
        if (recording.Kept.Count < reader.Frames)
        {
            reader.Context.Log.Notice(
                $"attacks are staged in {recording.Kept.Count:N0} of {reader.Frames:N0} frames, each device's first; alerts and hours are of all"
            );
        }
        return recording;
    }

    private HeardDevice Device(string identity) =>
        devices.TryGetValue(identity, out var device) ? device : devices[identity] = new HeardDevice(identity);

    private void Add(in Frame frame)
    {
        if (frame.Levels.IsEmpty)
        {
            return;
        }
        if (devices.Count >= nextDrop)
        {
            DropBriefIdentities();
        }
        var device = Device(frame.Identity);
        device.Add(frame.TimeNanos, BitOperations.PopCount(Receivers.DeviceBits(frame.Levels)));
        foreach (var level in frame.Levels)
        {
            framesByReceiver[level.Receiver]++;
        }
        var mostKept = SiteDataReader.MostUnplacedFrames + (device.Kept.Count < FramesOfALateDevice ? MostLateFrames : 0);
        if (Kept.Count < mostKept || frame.Header.Position is not null)
        {
            Kept.Add(frame.Copy());
            device.Kept.Add(Kept[^1]);
        }
    }

    private void DropBriefIdentities()
    {
        foreach (var brief in devices.Values.Where(device => device.Frames < DetectorWeights.FramesToJudge))
        {
            devices.Remove(brief.Identity);
        }
        nextDrop = devices.Count + IdentitiesBetweenDrops;
    }

    private void Add(Alert ended)
    {
        Device(ended.Identity).Alerted.Add((ended.Start.ToUnixNanos(), (ended.End ?? ended.Time).ToUnixNanos()));
        ConfirmedAlerts += ended.Confidence == AlertConfidence.Confirmed ? 1 : 0;
        if (AlertCount++ < MostAlertsListed)
        {
            Alerts.Add(ended);
        }
    }

    private void Add(IdentityOutcome outcome)
    {
        Identities++;
        if (outcome.IsJudged)
        {
            Device(outcome.Identity).IsJudged = true;
        }
    }
}
