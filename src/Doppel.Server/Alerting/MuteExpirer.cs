using Doppel.Server.Storage;

namespace Doppel.Server.Alerting;

/// <summary>Removes the mutes that have expired, so that a stranger who was only muted leaves the user's devices.</summary>
internal sealed class MuteExpirer(SettingsCache settings, TimeProvider time, ILogger log)
    : PeriodicTask("removing expired mutes", TimeSpan.FromSeconds(5), time, log)
{
    protected override Task RunOnce(CancellationToken stopping)
    {
        var expired = settings.Current.Devices.Values.Where(HasExpired).ToList();
        if (expired.Count > 0)
        {
            settings.Change(sql => expired.ForEach(device => DeviceStore.Change(sql, device.Identity, WithoutExpiredMute)));
        }
        return Task.CompletedTask;
    }

    private bool HasExpired(Device device) => device.MutedUntil <= Time.GetUtcNow();

    /// <summary>The device may have been muted again since the settings were read.</summary>
    private Device WithoutExpiredMute(Device device) =>
        HasExpired(device) ? device with { Muted = false, MutedUntil = null } : device;
}
