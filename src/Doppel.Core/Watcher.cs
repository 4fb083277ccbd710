using Doppel.Detectors;
using Doppel.Fusion;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel;

/// <summary>
/// Takes readings and raises alerts. It runs on the readings' own time, so a replay gives the same alerts as a live run.
/// Call it from one thread at a time; events are raised on that thread, during the call.
/// </summary>
public sealed class Watcher
{
    private readonly ReceiverSet receivers;
    private readonly FusionStage fusion;
    private readonly SingleTracker tracker;
    private PlaceholderFilter placeholders;

    /// <summary>Starts watching with a model.</summary>
    public Watcher(Model model, WatchOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        options ??= new WatchOptions();
        ArgumentOutOfRangeException.ThrowIfLessThan(options.JoinWindow, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Lateness, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.JoinWindow, TimeSpan.FromDays(1));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.Lateness, TimeSpan.FromDays(1));
        receivers = new ReceiverSet(model.Receivers);
        tracker = new SingleTracker(
            model,
            options,
            receivers,
            new TrackerListener
            {
                AlertRaised = alert => AlertRaised?.Invoke(alert),
                AlertConfirmed = alert => AlertConfirmed?.Invoke(alert),
                AlertEnded = alert => AlertEnded?.Invoke(alert),
            },
            new LocalSite()
        );
        fusion = new FusionStage(receivers, options, tracker.Add, holdsBack: false);
    }

    /// <summary>An attack has been found. One attack raises this once.</summary>
    public event Action<Alert>? AlertRaised;

    /// <summary>
    /// An alert that was raised as <see cref="AlertConfidence.Suspected"/> has become confirmed. One that is confirmed from the
    /// start raises only <see cref="AlertRaised"/>.
    /// </summary>
    public event Action<Alert>? AlertConfirmed;

    /// <summary>An attack has stopped. The alert is the one that was raised, now with its <see cref="Alert.End"/>.</summary>
    public event Action<Alert>? AlertEnded;

    /// <summary>Adds one receiver's level for one frame.</summary>
    /// <param name="time">When the frame was heard.</param>
    /// <param name="identity">Who the frame claims to be from. All spellings of an address are one identity.</param>
    /// <param name="receiver">Who heard it. Give each antenna a name of its own.</param>
    /// <param name="rssDbm">The level.</param>
    /// <param name="channel">The channel that this receiver heard it on, if it is known.</param>
    /// <param name="frame">
    /// Anything that all readings of this frame share, such as a sequence number. Without it, readings join by time.
    /// </param>
    /// <returns>False if the level is not a possible one (zero or more, −128, or not a number) and so counts as missed.</returns>
    /// <exception cref="ArgumentException">
    /// The identity or receiver is empty, or a limit on times, identities or receivers is passed.
    /// </exception>
    public bool Push(
        DateTimeOffset time,
        string identity,
        string receiver,
        double rssDbm,
        string? channel = null,
        string? frame = null
    ) => PushWifi(time, identity, receiver, rssDbm, WifiFrameType.Unknown, rateMbps: null, channel, frame);

    /// <summary>
    /// <see cref="Push"/> with what explains honest differences between Wi-Fi frames, so that steered data does not look like a
    /// second sender.
    /// </summary>
    /// <param name="time">When the frame was heard.</param>
    /// <param name="identity">Its transmitter.</param>
    /// <param name="receiver">Who heard it.</param>
    /// <param name="rssDbm">The level.</param>
    /// <param name="type">The frame's type.</param>
    /// <param name="rateMbps">Its rate in Mbit/s, if that is known.</param>
    /// <param name="channel">As for <see cref="Push"/>.</param>
    /// <param name="frame">As for <see cref="Push"/>.</param>
    /// <returns>As for <see cref="Push"/>.</returns>
    public bool PushWifi(
        DateTimeOffset time,
        string identity,
        string receiver,
        double rssDbm,
        WifiFrameType type,
        double? rateMbps,
        string? channel = null,
        string? frame = null
    ) => PushNumbered(time, identity, receiver, rssDbm, sequence: null, type, rateMbps: rateMbps, channel: channel, frame: frame);

    /// <summary>
    /// <see cref="PushWifi"/> with the frame's number and the access point's clock, which show a second sender where levels
    /// cannot. A numbered management frame counts for those even if its level is impossible or not a number.
    /// </summary>
    /// <param name="time">When the frame was heard.</param>
    /// <param name="identity">Its transmitter.</param>
    /// <param name="receiver">Who heard it.</param>
    /// <param name="rssDbm">The level.</param>
    /// <param name="sequence">Wi-Fi's sequence number, from 0 to 4095, or the counter of 802.15.4 or LoRaWAN.</param>
    /// <param name="type">A Wi-Fi frame's type.</param>
    /// <param name="subtype">As in <see cref="ReceivedFrame.Subtype"/>.</param>
    /// <param name="isRetry">Its retry flag. Without it, a retry looks like a frame that a relay has repeated.</param>
    /// <param name="beaconClockMicros">As in <see cref="ReceivedFrame.BeaconClockMicros"/>.</param>
    /// <param name="rateMbps">Its rate in Mbit/s, if that is known.</param>
    /// <param name="channel">As for <see cref="Push"/>.</param>
    /// <param name="frame">As for <see cref="Push"/>. Without it, readings within 0.4 s join by their sequence number.</param>
    /// <returns>As for <see cref="Push"/>.</returns>
    /// <exception cref="ArgumentException">As for <see cref="Push"/>, or the subtype or number is out of range.</exception>
    public bool PushNumbered(
        DateTimeOffset time,
        string identity,
        string receiver,
        double rssDbm,
        int? sequence,
        WifiFrameType type = WifiFrameType.Unknown,
        int? subtype = null,
        bool isRetry = false,
        ulong? beaconClockMicros = null,
        double? rateMbps = null,
        string? channel = null,
        string? frame = null
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(identity);
        ArgumentException.ThrowIfNullOrEmpty(receiver);
        if (!UnixTime.Holds(time))
        {
            throw new ArgumentOutOfRangeException(nameof(time), time, "The time must lie between the years 1824 and 2115.");
        }
        var hasLevel = rssDbm < 0 && !placeholders.Rejects((float)rssDbm);
        if (!hasLevel && sequence is null)
        {
            return false;
        }
        var typeAndRate = ReceivedFrame.FactsOf(type, rateMbps);
        var facts = ReceivedFrame.WithCounts(typeAndRate, subtype, sequence, isRetry, beaconClockMicros);
        if (!hasLevel && !facts.IsNumberedManagement)
        {
            return false;
        }
        Reading reading;
        try
        {
            var level = hasLevel ? (float)rssDbm : float.NaN;
            reading = new Reading(time.ToUnixNanos(), IdentitySpelling.Canonical(identity), receivers.IndexOf(receiver), level)
            {
                Channel = channel,
                Facts = facts,
                Key =
                    frame is not null ? FrameKey.Named(frame)
                    : sequence is not null ? WifiFrameKey.Of(facts)
                    : default,
            };
        }
        catch (InvalidDataException problem)
        {
            throw new ArgumentException(problem.Message, problem);
        }
        fusion.Add(reading);
        return hasLevel;
    }

    /// <summary>
    /// Adds a whole frame, with all its receivers' levels. Of one that was read from a capture, alerts also learn whom it was sent
    /// to and what it offered.
    /// </summary>
    /// <exception cref="ArgumentException">As for <see cref="PushNumbered"/>.</exception>
    public void PushFrame(ReceivedFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        tracker.Add(frame.ToOwned(receivers).View());
    }

    /// <summary>Judges the frames that still wait for late readings. Call it when the input pauses; watching goes on.</summary>
    public void Flush() => fusion.Flush();

    /// <summary>Judges what is left, ends the open alerts and forgets all identities. Call it when a recording ends.</summary>
    public void Finish()
    {
        Flush();
        tracker.Finish();
    }
}
