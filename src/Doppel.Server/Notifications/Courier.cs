using Doppel.Server.Storage;

namespace Doppel.Server.Notifications;

/// <summary>Delivers one channel's notifications from the outbox, so that a channel that is down holds up no other.</summary>
internal sealed class Courier(INotifier notifier, Outbox outbox, Metrics metrics, Log log)
    : Chore(notifier.Name, TimeSpan.FromSeconds(1), log)
{
    private readonly Log log = log;

    /// <summary>For a message that the outbox could not take.</summary>
    public async Task TryOnce(string message, CancellationToken stopping)
    {
        if (await Deliver(message, stopping) is { } failure)
        {
            log.Write(notifier.Name, $"{notifier.Name}: {failure}");
        }
    }

    protected override async Task RunOnce(CancellationToken stopping)
    {
        while (outbox.Claim(notifier.Name) is { } owed)
        {
            var delivery = Deliver(owed.Message, stopping);
            while (await Task.WhenAny(delivery, Task.Delay(Outbox.Lease / 3, CancellationToken.None)) != delivery)
            {
                Renew(owed);
            }
            if (await delivery is { } failure)
            {
                outbox.Failed(owed, failure);
                throw new IOException(failure);
            }
            outbox.Delivered(owed);
        }
    }

    private void Renew(Owed owed)
    {
        try
        {
            outbox.Renew(owed);
        }
        catch (StoreException)
        {
            // While the store is away, no other node can claim it either.
        }
    }

    /// <summary>Returns why it failed, if it did.</summary>
    private async Task<string?> Deliver(string message, CancellationToken stopping)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        limit.CancelAfter(notifier.Patience);
        try
        {
            await notifier.Send(new Notification(message), limit.Token);
            metrics.Notifications.Add(1, Metrics.Outcome("delivered"));
            return null;
        }
        catch (Exception problem)
        {
            metrics.Notifications.Add(1, Metrics.Outcome("failed"));
            return problem is OperationCanceledException ? "it did not answer in time" : problem.Message;
        }
    }
}
