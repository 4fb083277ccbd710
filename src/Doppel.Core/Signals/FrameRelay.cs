using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Doppel.Signals;

/// <summary>Hands frames, in order, to a stage that runs on another core, so that reading and scoring overlap.</summary>
internal sealed class FrameRelay : IDisposable
{
    private const int Chunks = 8,
        FramesPerChunk = 512;

    private readonly BlockingCollection<Chunk> full = [],
        empty = [];
    private readonly Thread worker;
    private Chunk filling = new();
    private volatile System.Runtime.ExceptionServices.ExceptionDispatchInfo? failure;

    public FrameRelay(FrameHandler next)
    {
        Array.ForEach([.. Enumerable.Range(1, Chunks - 1).Select(_ => new Chunk())], empty.Add);
        (worker = new Thread(() => Work(next)) { IsBackground = true, Name = "Doppel scoring" }).Start();
    }

    public void Add(in Frame frame)
    {
        filling.Heads.Add((frame.TimeNanos, frame.Identity, frame.Levels.Length, frame.Channel, frame.Manner, frame.IsLate));
        filling.Levels.AddRange(frame.Levels);
        if (filling.Heads.Count == FramesPerChunk)
        {
            HandOver();
        }
    }

    /// <summary>
    /// Returns once the stage has had every frame, and is idle until the next is added. Throws what the stage threw.
    /// </summary>
    public void Drain()
    {
        HandOver();
        // Having all the other chunks in hand shows that the worker has none.
        Array.ForEach([.. Enumerable.Range(1, Chunks - 1).Select(_ => empty.Take())], empty.Add);
        failure?.Throw();
    }

    public void Dispose()
    {
        full.CompleteAdding();
        worker.Join();
        full.Dispose();
        empty.Dispose();
    }

    private void HandOver()
    {
        failure?.Throw();
        full.Add(filling);
        filling = empty.Take();
    }

    private void Work(FrameHandler next)
    {
        foreach (var chunk in full.GetConsumingEnumerable())
        {
            try
            {
                for (int n = 0, at = 0; n < chunk.Heads.Count && failure is null; at += chunk.Heads[n++].Levels)
                {
                    var head = chunk.Heads[n];
                    next(
                        new Frame(head.TimeNanos, head.Identity, CollectionsMarshal.AsSpan(chunk.Levels).Slice(at, head.Levels))
                        {
                            Channel = head.Channel,
                            Manner = head.Manner,
                            IsLate = head.IsLate,
                        }
                    );
                }
            }
            catch (Exception problem)
            {
                failure = System.Runtime.ExceptionServices.ExceptionDispatchInfo.Capture(problem);
            }
            chunk.Heads.Clear();
            chunk.Levels.Clear();
            empty.Add(chunk);
        }
    }

    private sealed class Chunk
    {
        public List<(long TimeNanos, string Identity, int Levels, string? Channel, Manner Manner, bool IsLate)> Heads { get; } =
        [];
        public List<Level> Levels { get; } = [];
    }
}
