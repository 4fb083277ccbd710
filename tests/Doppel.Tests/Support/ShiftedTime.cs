namespace Doppel.Tests.Support;

/// <summary>A running clock that can be put forward, which also brings its timers forward.</summary>
internal sealed class ShiftedTime : TimeProvider
{
    private readonly HashSet<ShiftedTimer> timers = [];

    public TimeSpan Ahead
    {
        get;
        set
        {
            lock (timers)
            {
                field = value;
                timers.ToList().ForEach(timer => timer.Arm());
            }
        }
    }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;

    public override long GetTimestamp() => base.GetTimestamp() + (long)(Ahead.TotalSeconds * TimestampFrequency);

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        var timer = new ShiftedTimer(this, () => callback(state));
        timer.Change(dueTime, period);
        return timer;
    }

    /// <summary>Repeats the check, putting the clock forward by a step before each try, until it passes.</summary>
    public Task Until(Func<Task> check, double stepSeconds = 1) =>
        Api.Eventually(() =>
        {
            Ahead += TimeSpan.FromSeconds(stepSeconds);
            return check();
        });

    private sealed class ShiftedTimer : ITimer
    {
        private readonly ShiftedTime time;
        private readonly Timer real;
        private DateTimeOffset due;
        private TimeSpan period;

        public ShiftedTimer(ShiftedTime time, Action callback)
        {
            this.time = time;
            real = new Timer(_ =>
            {
                Change(period == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : period, period);
                callback();
            });
        }

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            lock (time.timers)
            {
                this.period = period;
                due = time.GetUtcNow() + dueTime;
                if (dueTime == Timeout.InfiniteTimeSpan)
                {
                    time.timers.Remove(this);
                    return real.Change(dueTime, dueTime);
                }
                time.timers.Add(this);
                return Arm();
            }
        }

        public bool Arm() => real.Change(Math.Max(0, (long)(due - time.GetUtcNow()).TotalMilliseconds), Timeout.Infinite);

        public void Dispose()
        {
            Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            real.Dispose();
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
