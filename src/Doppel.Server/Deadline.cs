namespace Doppel.Server;

/// <summary>A token that is cancelled after a time, or together with another.</summary>
internal sealed class Deadline : IDisposable
{
    private readonly CancellationTokenSource source;
    private readonly CancellationTokenRegistration link;

    public Deadline(TimeSpan limit, TimeProvider time, CancellationToken other)
    {
        source = new CancellationTokenSource(limit, time);
        link = other.Register(source.Cancel);
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        link.Dispose();
        source.Dispose();
    }
}
