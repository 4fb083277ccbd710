using Doppel.Formats.Sources;
using Doppel.Fusion;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Formats.Input;

/// <summary>The front of the pipeline: input to readings to frames.</summary>
internal sealed class FrameReader(InputSet input, WatchOptions options)
{
    public InputSet Input => input;
    public InputContext Context => input.Context;
    public ReceiverSet Receivers => input.Context.Receivers;
    public long Frames { get; private set; }

    /// <summary>Called about once a second while the input is live, after the frames that waited have been handed on.</summary>
    public Action? LiveTick { get; set; }

    /// <summary>Sees each reading that has a level, before fusion does.</summary>
    public ReadingHandler? Observer { get; set; }

    /// <summary>Known once reading has begun.</summary>
    public ClockAligner? Clocks { get; private set; }

    /// <summary>Complete once reading has ended.</summary>
    public ReceiverFaults Faults { get; } = new(input.Context.Receivers);

    /// <summary>What notices call the receivers.</summary>
    public ReceiverLabels Labels { get; set; } = ReceiverLabels.None;

    private bool hasFramesWithoutLevel;

    /// <summary>The caller reports bad receivers itself, so they get no notice.</summary>
    public bool CallerReportsFaults { get; set; }

    public void Read(FrameHandler next, Action? endOfRecording = null)
    {
        var sharedFrames = 0L;
        var fusion = new FusionStage(Receivers, options, (in frame) =>
        {
            Frames += frame.Levels.IsEmpty ? 0 : 1;
            hasFramesWithoutLevel |= frame.Levels.IsEmpty;
            sharedFrames += frame.Levels.Length > 1 ? 1 : 0;
            Faults.Add(frame);
            next(frame);
        });
        var ticks = 0;
        var withoutLevel = new bool[Receivers.Capacity];
        Clocks = fusion.Clocks;
        Context.LiveTick = () =>
        {
            (++ticks % 2 == 0 ? fusion.ReleaseIdle : (Action)Clocks.Flush)();
            LiveTick?.Invoke();
        };
        void Add(in Reading reading)
        {
            if (reading.HasLevel)
            {
                Observer?.Invoke(reading);
            }
            else
            {
                withoutLevel[reading.Receiver] = true;
            }
            Faults.Add(reading);
            fusion.Add(reading);
        }
        input.CallerTakesRows = Observer is null;
        input.Read(Add, () =>
        {
            fusion.Flush();
            endOfRecording?.Invoke();
        });
        foreach (var (receiver, zeros) in Context.Zeros)
        {
            Faults[receiver].Zeros = zeros;
        }
        foreach (var warning in CallerReportsFaults ? [] : Faults.Warnings(Labels))
        {
            Context.Log.Notice($"warning: {warning}");
        }
        if (Frames >= 100 && sharedFrames < Frames / 50 && !Context.Log.Files.TrueForAll(file => file.IsIq))
        {
            bool IsMeasuring(int n) => !Context.IgnoredAndHeard.Contains(n) && (!withoutLevel[n] || Faults[n].Readings > 0);
            NoticeUnsharedFrames([.. Receivers.Names.Where((_, n) => IsMeasuring(n))]);
        }
        if (Clocks.SpreadNanos > 0)
        {
            Context.Log.Notice($"the receivers' clocks are {Clocks.SpreadNanos / 1e6:0} ms apart, and were corrected");
        }
        if (fusion.LateReadingsJoined > 0)
        {
            Context.Log.Notice(
                $"gateways reported {MessageText.Count(fusion.LateReadingsJoined, "reading")} late; each joined its uplink by the gateway's own time"
            );
        }
        if (fusion.Duplicates > 0)
        {
            Context.Log.Notice(
                $"{MessageText.Count(fusion.Duplicates, "reading")} repeated a receiver within one frame; the stronger was kept"
            );
        }
    }

    /// <summary>
    /// Reads frames for a model, whose receivers the run's receivers must start with, and says how the two sets differ.
    /// </summary>
    /// <param name="modelReceivers">None for a built-in model.</param>
    /// <param name="next">Takes each frame.</param>
    public void ReadFor(IReadOnlyList<string> modelReceivers, FrameHandler next)
    {
        var check = new ModelReceiverCheck(modelReceivers, Receivers, input.Name);
        Read(
            (in frame) =>
            {
                // Frames without a level say nothing of whether the model fits, so they cannot open its check.
                if (Frames > 0 || modelReceivers.Count == 0)
                {
                    check.Add(frame, next);
                }
            }
        );
        if (Frames == 0 && hasFramesWithoutLevel && modelReceivers.Count == 0)
        {
            Context.Log.Notice(
                "warning: no frame has a signal level, so only a twin with a beacon clock of its own can be found; forged "
                    + "deauthentications, relays, moves and impostors cannot. Capture with radiotap headers, as tcpdump does"
            );
            return;
        }
        RequireFrames();
        check.RequireFit();
        foreach (var notice in check.Notices(Context.Options.Ignored))
        {
            Context.Log.Notice(notice);
        }
    }

    /// <summary>A radio capture with nothing usable in it is an empty result; a capture of something else is a mistake.</summary>
    public void RequireRadio()
    {
        if (
            input.Readings == 0
            && Context.Log.Files.TrueForAll(file =>
                file.Skipped.ContainsKey(Captures.LinkLayers.NotRadio) && file.Radio is null or Radio.Wifi
            )
        )
        {
            throw new DoppelException(
                $"{input.Name}: {Context.Log.Files[0].Format} carries no signal level; capture in monitor mode, with radiotap headers"
            );
        }
        if (
            input.Readings == 0
            && Context.Log.Files.TrueForAll(file =>
                file.Skipped.ContainsKey(Captures.LinkLayers.UnsupportedLinkType) && file.Radio is null
            )
        )
        {
            throw new DoppelException($"{input.Name}: {Context.Log.Files[0].Format} has a link type that Doppel does not read");
        }
    }

    /// <summary>For commands that can do nothing with an input that holds no frame.</summary>
    public void RequireFrames()
    {
        RequireRadio();
        if (Frames == 0)
        {
            throw new DoppelException(
                $"{input.Name}: there is no usable reading{(Context.Options.Identity is { } identity ? $" of {MessageText.Quote(identity)}" : "")}"
            );
        }
    }

    /// <summary>Says what may be wrong where hardly any frame was heard by two receivers.</summary>
    /// <param name="measuring">The receivers that gave levels.</param>
    private void NoticeUnsharedFrames(string[] measuring)
    {
        if (measuring is not [var only])
        {
            Context.Log.Notice(
                "hardly any readings fused; a frame or seq column must hold the same value at every receiver (else skip it with --columns), "
                    + "small times must be in seconds (else call the column time_ms), and readings without a key must lie within --join-window"
            );
            return;
        }
        var isChosen = Context.Options.Receiver is not null || Context.IgnoredAndHeard.Count > 0;
        // Files that show their radio were written by a sniffer or a gateway, so they cannot lack a receiver column by mistake.
        var isOneSniffer = Context.Log.Files.TrueForAll(file => file.Radio is not null || file.Readings == 0);
        if (!isChosen && !isOneSniffer)
        {
            Context.Log.Notice(
                $"all readings are from the one receiver {MessageText.Quote(only)}; "
                    + "if several heard them, name each in a receiver column, or give each a file with its own name"
            );
        }
    }
}
