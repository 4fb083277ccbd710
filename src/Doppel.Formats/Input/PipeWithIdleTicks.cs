using Doppel.Formats.Sources;
using Doppel.Formats.Text;

namespace Doppel.Formats.Input;

/// <summary>
/// Reads a pipe, which may carry a file or a live feed. Once it has kept its reader waiting for a while it counts as live,
/// and from then on the reader gets a regular tick, on its own thread, to release what waits for more input.
/// </summary>
internal sealed class PipeWithIdleTicks(Stream pipe, InputContext context, TimeProvider time)
{
    public static readonly TimeSpan TickPeriod = TimeSpan.FromSeconds(1);

    /// <summary>Ctrl-C also ends the program that writes to the pipe, perhaps within a record, and that may show first.</summary>
    private static readonly TimeSpan SignalComesWithin = TimeSpan.FromMilliseconds(100);

    private readonly CancellationToken interrupted = context.AskForInterruption?.Invoke() ?? default;
    private readonly byte[] buffer = new byte[64 * 1024];
    private TimeSpan waited;
    private long lastTick = time.GetTimestamp();

    private bool IsLive => waited > TickPeriod;

    public static Stream Wrap(Stream pipe, InputContext context) =>
        new PullStream(new PipeWithIdleTicks(pipe, context, TimeProvider.System).Read, pipe);

    private int Read(Span<byte> target)
    {
        var count = Math.Min(target.Length, buffer.Length);
        var read = Task.Run(() => pipe.Read(buffer, 0, count));
        do
        {
            var started = time.GetTimestamp();
            Task.WaitAny([read], (int)TickPeriod.TotalMilliseconds / 4, interrupted);
            waited += time.GetElapsedTime(started);
            if (IsLive && time.GetElapsedTime(lastTick) >= TickPeriod)
            {
                lastTick = time.GetTimestamp();
                context.LiveTick?.Invoke();
            }
        } while (!read.IsCompleted);
        count = read.GetAwaiter().GetResult();
        if (count == 0 && IsLive && interrupted.CanBeCanceled)
        {
            interrupted.WaitHandle.WaitOne(SignalComesWithin);
            interrupted.ThrowIfCancellationRequested();
        }
        buffer.AsSpan(0, count).CopyTo(target);
        return count;
    }
}
