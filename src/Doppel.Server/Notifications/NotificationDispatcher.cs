using Doppel.Server.Storage;

namespace Doppel.Server.Notifications;

/// <summary>Delivers one channel's notifications from the outbox, so that a channel that is down holds up no other.</summary>
internal sealed class NotificationDispatcher(INotifier notifier, Outbox outbox, Metrics metrics, TimeProvider time, ILogger log)
    : PeriodicTask(notifier.Name, TimeSpan.FromSeconds(1), time, log)
{
    /// <summary>For a message that the outbox could not take.</summary>
    public async Task TryOnce(string message, CancellationToken stopping)
    {
        if (await Deliver(message, stopping) is { } failure)
        {
            Log.TaskFailed(notifier.Name, failure.Message);
        }
    }

    protected override async Task RunOnce(CancellationToken stopping)
    {
        while (outbox.Claim(notifier.Name) is { } pending)
        {
            var delivery = Deliver(pending.Message, stopping);
            while (await Task.WhenAny(delivery, Task.Delay(Outbox.Lease / 3, Time, CancellationToken.None)) != delivery)
            {
                Renew(pending);
            }
            var failure = await delivery;
            if (failure is RefusedPostException { IsOfMessage: true })
            {
                Log.TaskFailed(notifier.Name, $"gave up a notification: {failure.Message}");
            }
            else if (failure is not null)
            {
                HoldBack(failure as RefusedPostException);
                outbox.Failed(pending, failure.Message);
                throw failure;
            }
            outbox.Delivered(pending);
        }
    }

    private void HoldBack(RefusedPostException? refusal)
    {
        if (refusal is { IsPermanent: true })
        {
            outbox.Park(notifier.Name, refusal.Message);
        }
        else if (refusal?.RetryAfter is { } wait)
        {
            outbox.Pause(notifier.Name, wait);
        }
    }

    private void Renew(PendingNotification pending)
    {
        try
        {
            outbox.Renew(pending);
        }
        catch (StoreException)
        {
            // While the store is away, no other node can claim it either.
        }
    }

    /// <summary>Returns why it failed, if it did.</summary>
    private async Task<Exception?> Deliver(string message, CancellationToken stopping)
    {
        using var limit = new Deadline(notifier.Timeout, Time, stopping);
        try
        {
            await notifier.Send(new Notification(message), limit.Token);
            metrics.Notifications.Add(1, Metrics.Outcome("delivered"));
            return null;
        }
        catch (Exception problem)
        {
            metrics.Notifications.Add(1, Metrics.Outcome("failed"));
            return problem is OperationCanceledException ? new TimeoutException("it did not answer in time") : problem;
        }
    }
}
