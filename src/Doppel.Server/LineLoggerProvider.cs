using Doppel.Signals;

namespace Doppel.Server;

/// <summary>
/// Writes each event as one line: time, level, event id and message. Control characters are spelled out, and events of one kind
/// are limited to a few lines a minute.
/// </summary>
internal sealed class LineLoggerProvider(TextWriter output, TimeProvider time) : ILoggerProvider
{
    private const int LinesPerMinute = 5,
        MostKinds = 1000,
        LongestMessage = 2000;

    private readonly Dictionary<string, (long Since, int Lines)> kinds = [];

    public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

    public void Dispose() { }

    private void Write(string kind, string text, bool isLimited)
    {
        lock (kinds)
        {
            var (since, lines) = kinds.GetValueOrDefault(kind);
            var isNewMinute = lines == 0 || !isLimited || time.GetElapsedTime(since) >= TimeSpan.FromMinutes(1);
            if (kinds.Count >= MostKinds)
            {
                kinds.Clear();
            }
            kinds[kind] = isNewMinute ? (time.GetTimestamp(), 1) : (since, lines + 1);
            if (!isNewMinute && lines >= LinesPerMinute)
            {
                return;
            }
            var note = lines > LinesPerMinute ? $" ({MessageText.Count(lines - LinesPerMinute, "similar line")} left out)" : "";
            var printable = MessageText.Printable(text.Length > LongestMessage ? text[..LongestMessage] : text);
            try
            {
                output.WriteLine($"{UnixTime.Iso(time.GetUtcNow())} {printable}{note}");
            }
            catch (IOException)
            {
                // A log on a full disk must not stop detection.
            }
        }
    }

    private sealed class Logger(LineLoggerProvider provider, string category) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel != LogLevel.None;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            // Each task and each HTTP status has its own limit. Neither field holds users' text.
            var fields = state as IEnumerable<KeyValuePair<string, object?>> ?? [];
            var subject = fields.FirstOrDefault(field => field.Key is "Task" or "Status").Value;
            var isOwn = category == nameof(Doppel);
            var id = isOwn ? $"{eventId.Id}" : $"{category}:{eventId.Id}";
            var message = $"{formatter(state, exception)} {(isOwn ? exception?.ToString() : exception?.Message)}".TrimEnd();
            provider.Write(
                $"{id} {subject}",
                $"{logLevel.ToString().ToLowerInvariant()} [{id}] {message}",
                isLimited: id != $"{LogEvents.AuditEvent}"
            );
        }
    }
}
