using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Formats.Input;

/// <summary>The whole pipeline over an input: reading and fusion on one core, judging on another.</summary>
internal static class Detection
{
    /// <param name="reader">The input. The listener is never called during its live tick.</param>
    /// <param name="model">Null takes the built-in one.</param>
    /// <param name="options">When to alert.</param>
    /// <param name="listener">Takes what is found.</param>
    public static void Run(FrameReader reader, Model? model, WatchOptions options, JudgeListener listener)
    {
        var told = listener with { AlertRaised = alert => listener.AlertRaised?.Invoke(alert.OnClocks(reader.Clocks!)) };
        // The judge, and with it the model, is made on its own core while the input is being opened.
        var judge = Task.Run(() => new Judge(model ?? Model.Default, options, reader.Receivers, told));
        using var relay = new FrameRelay((in frame) => judge.Result.Add(frame));
        reader.LiveTick = relay.Drain + reader.LiveTick;
        reader.ReadFor(model?.Receivers ?? [], relay.Add);
        relay.Drain();
        foreach (var notice in judge.Result.Notices())
        {
            reader.Context.Log.Notice(notice);
        }
        judge.Result.Finish();
    }
}
