using Doppel.Formats.Sources;
using Doppel.Fusion;
using Doppel.Signals;
using Doppel.Watching;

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

    /// <summary>Sees each reading before fusion does.</summary>
    public ReadingHandler? Observer { get; set; }

    /// <summary>Known once reading has begun.</summary>
    public ClockAligner? Clocks { get; private set; }

    /// <summary>Complete once reading has ended.</summary>
    public ReceiverFaults Faults { get; } = new(input.Context.Receivers);

    /// <summary>The caller tells of bad receivers itself, so they get no notice.</summary>
    public bool TellsOfFaults { get; set; }

    public void Read(FrameHandler next, Action? endOfRecording = null)
    {
        var sharedFrames = 0L;
        var fusion = new FusionStage(Receivers, options, (in frame) =>
        {
            Frames++;
            sharedFrames += frame.Levels.Length > 1 ? 1 : 0;
            Faults.Add(frame);
            next(frame);
        });
        var ticks = 0;
        Clocks = fusion.Clocks;
        Context.LiveTick = () =>
        {
            (++ticks % 2 == 0 ? fusion.ReleaseIdle : (Action)Clocks.Flush)();
            LiveTick?.Invoke();
        };
        void Add(in Reading reading)
        {
            Observer?.Invoke(reading);
            Faults.Add(reading);
            fusion.Add(reading);
        }
        input.Read(Add, () =>
        {
            fusion.Flush();
            endOfRecording?.Invoke();
        });
        foreach (var (receiver, zeros) in Context.Zeros)
        {
            Faults[receiver].Zeros = zeros;
        }
        foreach (var warning in TellsOfFaults ? [] : Faults.Warnings())
        {
            Context.Log.Notice($"warning: {warning}");
        }
        var isOneByChoice = Receivers.Count == 1 && Context.Options.Receiver is not null;
        if (Frames >= 100 && sharedFrames < Frames / 50 && !isOneByChoice && !Context.Log.Files.TrueForAll(file => file.IsIq))
        {
            Context.Log.Notice(
                Receivers.Count == 1
                    ? $"all readings are from the one receiver {Words.Quote(Receivers[0])}; if several heard them, files that go by their names need different names"
                    : "hardly any readings fused; a frame or seq column must hold the same value at every receiver (else skip it with --columns), "
                        + "small times must be in seconds (else call the column time_ms), and readings without a key must lie within --join-window"
            );
        }
        if (Clocks.SpreadNanos > 0)
        {
            Context.Log.Notice($"the receivers' clocks are {Clocks.SpreadNanos / 1e6:0} ms apart, and were corrected");
        }
        if (fusion.Duplicates > 0)
        {
            Context.Log.Notice(
                $"{Words.Count(fusion.Duplicates, "reading")} repeated a receiver within one frame; the stronger was kept"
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
        var check = new ReceiverCheck(modelReceivers, Receivers, input.Name);
        Read((in frame) => check.Add(frame, next));
        RequireFrames();
        check.RequireFit();
        foreach (var notice in check.Notices())
        {
            Context.Log.Notice(notice);
        }
    }

    /// <summary>A radio capture with nothing usable in it is an empty result; a capture of something else is a mistake.</summary>
    public void RequireRadio()
    {
        if (
            input.Readings == 0
            && Context.Log.Files.TrueForAll(file => file.Skipped.ContainsKey(Captures.LinkLayers.NotRadio) && file.Radio is null)
        )
        {
            throw new DoppelException(
                $"{input.Name}: {Context.Log.Files[0].Format} carries no signal level; capture in monitor mode, with radiotap headers"
            );
        }
        if (
            input.Readings == 0
            && Context.Log.Files.TrueForAll(file => file.Skipped.ContainsKey(Captures.LinkLayers.Unread) && file.Radio is null)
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
                $"{input.Name}: there is no usable reading{(Context.Options.Identity is { } identity ? $" of {Words.Quote(identity)}" : "")}"
            );
        }
    }
}
