using Doppel.Signals;
using Microsoft.Extensions.Logging;

namespace Doppel.Server;

/// <summary>
/// The server's log: one line for each event, users' text made harmless, and no topic more than a few times a minute.
/// </summary>
internal sealed class Log(TextWriter output, TimeProvider time) : ILoggerProvider
{
    private const int LinesPerMinute = 5,
        MostTopics = 1000;

    private readonly Dictionary<string, (long Since, int Lines)> topics = [];

    /// <param name="topic">What lines of this kind have in common; never users' text.</param>
    /// <param name="message">The line.</param>
    public void Write(string topic, string message)
    {
        lock (topics)
        {
            var (since, lines) = topics.GetValueOrDefault(topic);
            var fresh = lines == 0 || time.GetElapsedTime(since) >= TimeSpan.FromMinutes(1);
            if (topics.Count >= MostTopics)
            {
                topics.Clear();
            }
            topics[topic] = fresh ? (time.GetTimestamp(), 1) : (since, lines + 1);
            if (fresh || lines < LinesPerMinute)
            {
                var leftOut =
                    fresh && lines > LinesPerMinute ? $" ({Words.Count(lines - LinesPerMinute, "similar line")} left out)" : "";
                TryWrite(
                    $"{UnixTime.Iso(time.GetUtcNow())} {Words.Printable(message.Length > 2000 ? message[..2000] : message)}{leftOut}"
                );
            }
        }
    }

    public ILogger CreateLogger(string categoryName) => new Framework(this, categoryName);

    public void Dispose() { }

    private void TryWrite(string line)
    {
        try
        {
            output.WriteLine(line);
        }
        catch (IOException)
        {
            // A log on a full disk must not stop the watching.
        }
    }

    private sealed class Framework(Log log, string category) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            if (IsEnabled(logLevel))
            {
                log.Write($"{category} {eventId.Id}", $"{formatter(state, exception)} {exception?.Message}".TrimEnd());
            }
        }
    }
}
