using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Formats.Input;

/// <summary>The whole pipeline over an input: reading and fusion on one core, judging on another.</summary>
internal static class Detection
{
    /// <param name="reader">The input. The listener is never called during its live tick.</param>
    /// <param name="model">
    /// Null takes the built-in one that the input calls for, which is known once its first frame has been read.
    /// </param>
    /// <param name="options">When to alert.</param>
    /// <param name="listener">Takes what is found.</param>
    public static void Run(FrameReader reader, Model? model, WatchOptions options, JudgeListener listener)
    {
        Judge? judge = null;
        using var relay = new FrameRelay((in frame) => judge!.Add(frame));
        reader.LiveTick = relay.Drain + reader.LiveTick;
        reader.ReadFor(model?.Receivers ?? [], (in frame) =>
        {
            judge ??= new Judge(model ?? ChooseModel(reader), options, reader.Receivers, listener);
            relay.Add(frame);
        });
        relay.Drain();
        foreach (var notice in judge!.Notices())
        {
            reader.Context.Log.Notice(notice);
        }
        judge.Finish();
    }

    private static Model ChooseModel(FrameReader reader)
    {
        reader.Context.Log.Notice(
            reader.Radio is { } radio
                ? $"using the built-in {radio.ToString().ToLowerInvariant()} model; one trained on the site does better"
                : "the input does not show one radio, so the cautious built-in model, ble, is used; choose with --radio or --model"
        );
        return Model.BuiltIn(reader.Radio ?? Radio.Ble);
    }
}
