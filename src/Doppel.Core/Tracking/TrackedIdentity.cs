using System.Runtime.CompilerServices;
using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>One identity that is being watched: when it was heard, and its detectors.</summary>
internal sealed class TrackedIdentity(string identity)
{
    /// <summary>A silence ends its alerts once it has lasted for so many of its usual gaps, within these limits.</summary>
    public const long LeastSilenceNanos = 30 * 60 * UnixTime.Second;

    private const long MostSilenceNanos = 6 * 3600 * UnixTime.Second;
    private const int GapsOfSilence = 32;

    /// <summary>In the order in which they see a frame, and are saved.</summary>
    private readonly IDetector[] detectors = [new SpoofingDetector(identity), new DisplacementDetector(identity)];

    /// <summary>Few identities need one. It sees every frame, also those that the others pass over.</summary>
    private ImpostorDetector? impostor;

    private DescriptionVote description;
    private PlaceHistory places;

    public string Identity => identity;

    /// <summary>Null unless its frames are Wi-Fi's. It is not saved, since the next frames give it again.</summary>
    public DeviceDescription? Device => description.Leader;

    /// <inheritdoc cref="DescriptionVote.Channel"/>
    public string? Channel => description.Channel;

    public long Frames { get; private set; }
    public long NewestNanos { get; private set; }

    /// <summary>The count of all frames at the time of this identity's latest.</summary>
    public long LastTouched { get; set; }

    /// <summary>When its latest frame came, by the server's clock.</summary>
    public long ArrivalNanos { get; set; }

    /// <summary>The time of this recording's latest frame that several receivers heard.</summary>
    public long? SharedNanos { get; set; }

    /// <summary>The detector that gives the identity its score and its grade.</summary>
    public SpoofingDetector Spoofing => (SpoofingDetector)detectors[0];

    public DisplacementDetector Displacement => (DisplacementDetector)detectors[1];

    /// <summary>The list to watch leaves it out, so it is tracked only for using a protected network's name.</summary>
    public bool IsUnlisted { get; private set; }

    /// <summary>The site stage may still want its frames, to see whether it is one of a flood's addresses.</summary>
    public bool IsNew { get; set; } = true;

    public bool MayBeImpostor => impostor?.IsSuspected == true;
    public bool IsAlerting => impostor?.Alert is not null || Array.Exists(detectors, detector => detector.Alert is not null);

    public IEnumerable<OpenAlert> OpenAlerts => AllDetectors.Select(detector => detector.Alert).OfType<OpenAlert>();

    /// <summary>How long a silence ends its alerts.</summary>
    public long SilenceNanos =>
        (long)Math.Clamp(GapsOfSilence * 1e9 * (Spoofing.Levels.Memory?.Timing.PeriodSeconds ?? 0), LeastSilenceNanos, MostSilenceNanos);

    /// <summary>Where it has been, so that it can be named as a lead.</summary>
    public ref readonly PlaceHistory Places => ref places;

    private IDetector[] AllDetectors => impostor is null ? detectors : [.. detectors, impostor];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Frame frame, DetectorContext context)
    {
        Frames++;
        NewestNanos = frame.TimeNanos;
        description.Add(frame.Header);
        var status = FrameStatus.Ordinary;
        if (impostor is not null || context.Networks.Declared.IsImpostor(identity, frame.Header.Device?.Network))
        {
            (impostor ??= new ImpostorDetector(identity)).Add(frame, status, context);
        }
        for (var n = 0; !IsUnlisted && n < detectors.Length && status != FrameStatus.Dismissed; n++)
        {
            status = detectors[n].Add(frame, status, context);
        }
        places.Follow(Spoofing.Levels.Memory, frame, context.Receivers);
    }

    public void Follow(DeclaredIdentities declared, DetectorContext context)
    {
        var settings = declared.For(identity);
        Array.ForEach(AllDetectors, detector => detector.Follow(settings, context));
        IsUnlisted = !declared.Admits(identity);
        if (IsUnlisted)
        {
            Array.ForEach(detectors, detector => detector.BeginRecording(context));
        }
    }

    public void BeginRecording(DetectorContext context) => Array.ForEach(AllDetectors, detector => detector.BeginRecording(context));

    public void EndAlerts(DetectorContext context) => Array.ForEach(AllDetectors, detector => detector.EndAlert(context));

    /// <summary>Gives one of its alerts its description, unless the detector has.</summary>
    public Alert Describe(Alert alert)
    {
        alert.Device ??= Device;
        return alert;
    }

    public void SaveOrLoad(StateArchive archive)
    {
        Frames = archive.SaveOrLoad(Frames);
        NewestNanos = archive.SaveOrLoad(NewestNanos);
        ArrivalNanos = archive.SaveOrLoad(ArrivalNanos);
        Array.ForEach(detectors, detector => detector.SaveOrLoad(archive));
    }
}
