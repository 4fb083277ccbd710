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

    public void Read(FrameHandler next, Action? endOfRecording = null)
    {
        var fuser = new Fuser(options, (in frame) =>
        {
            Frames++;
            next(frame);
        });
        var ticks = 0;
        Context.LiveTick = () =>
        {
            if (++ticks % 2 == 0)
            {
                fuser.ReleaseIdle();
            }
            LiveTick?.Invoke();
        };
        input.Read(fuser.Add, () =>
        {
            fuser.Flush();
            endOfRecording?.Invoke();
        });
        if (fuser.Duplicates > 0)
        {
            Context.Log.Notice($"{Words.Count(fuser.Duplicates, "reading")} repeated a receiver within one frame; the stronger was kept");
        }
    }

    /// <summary>Reads frames for a model, whose receivers the run's receivers must start with, and says how the two sets differ.</summary>
    public void ReadFor(Model model, FrameHandler next)
    {
        var check = new ReceiverCheck(model, Receivers, input.Name);
        Read((in frame) => check.Add(frame, next));
        RequireFrames();
        check.RequireFit();
        foreach (var notice in check.Notices())
        {
            Context.Log.Notice(notice);
        }
    }

    /// <summary>For commands that can do nothing with an input that holds no frame.</summary>
    public void RequireFrames()
    {
        if (Frames == 0)
        {
            throw new DoppelException($"{input.Name}: there is no usable reading{(Context.Options.Identity is { } identity ? $" of {Words.Quote(identity)}" : "")}");
        }
    }
}
