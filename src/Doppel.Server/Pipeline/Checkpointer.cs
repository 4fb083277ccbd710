using Doppel.Detectors;
using Doppel.Fusion;
using Doppel.Server.Storage;
using Doppel.Tracking;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Carries a shard's declared identities and clock offsets across a restart or a move. Nothing is saved until what was stored has
/// been read, or a start while the store is away would overwrite the homes.
/// </summary>
internal sealed class Checkpointer
{
    private readonly ShardServices services;
    private readonly Func<string, bool> owns;
    private Task<Stored?>? loading;
    private long savedUpTo;

    /// <param name="services">The stores.</param>
    /// <param name="owns">Whether an identity is this shard's.</param>
    public Checkpointer(ShardServices services, Func<string, bool> owns)
    {
        this.services = services;
        this.owns = owns;
        FirstLoad = loading = Task.Run(Load);
    }

    /// <summary>Completes once the store has answered or failed.</summary>
    public Task FirstLoad { get; }

    /// <summary>Does nothing until the store has answered, and nothing after that.</summary>
    public void Restore(IdentityTracker tracker, ClockAligner clocks, SettingsSnapshot settings)
    {
        if (loading is not { IsCompleted: true, Result: { } stored })
        {
            return;
        }
        loading = null;
        Try("the receivers' clocks", () => clocks.Resume(stored.Offsets));
        foreach (var memory in stored.Memories.Where(each => settings.Declared.IsDeclared(each.Identity)))
        {
            Try($"the memory of {memory.Identity}", () =>
                tracker.Restore(memory.Identity, memory.State, isSameModel: memory.DetectorId == settings.DetectorId)
            );
        }
    }

    /// <summary>Saves the declared identities that have been heard since the last call.</summary>
    public void Save(IdentityTracker tracker, SettingsSnapshot settings)
    {
        if (loading is not null)
        {
            loading = loading is { IsCompleted: true, Result: null } ? Task.Run(Load) : loading;
            return;
        }
        SaveWhere(track => track.LastTouched > savedUpTo, tracker, settings);
        savedUpTo = tracker.Frames;
    }

    /// <summary>Call when more may have been declared, so that those are saved even if they stay silent.</summary>
    public void SaveNewlyDeclared(IdentityTracker tracker, DeclaredIdentities before, SettingsSnapshot settings)
    {
        if (loading is null)
        {
            SaveWhere(track => !ShouldSave(track, before), tracker, settings);
        }
    }

    /// <summary>A prefix also covers short-lived addresses, so its identities are saved only after enough frames.</summary>
    private static bool ShouldSave(TrackedIdentity track, DeclaredIdentities declared) =>
        declared.Named.ContainsKey(track.Identity)
        || (track.Frames >= Protection.FramesToMature && declared.IsDeclared(track.Identity));

    private void SaveWhere(Func<TrackedIdentity, bool> isDue, IdentityTracker tracker, SettingsSnapshot settings)
    {
        foreach (var track in tracker.Tracked.Where(track => isDue(track) && ShouldSave(track, settings.Declared)))
        {
            services.AlertWriter.Add(new SavedMemory(track.Identity, settings.DetectorId, tracker.Save(track)));
        }
    }

    private void Try(string what, Action restore)
    {
        try
        {
            restore();
        }
        catch (InvalidDataException problem)
        {
            services.Log.RestoreFailed(what, problem.Message);
        }
    }

    private Stored? Load()
    {
        try
        {
            var offsets =
                from receiver in services.Receivers.All()
                where receiver.OffsetNanos is not null && !(receiver.Retired >= receiver.LastHeard)
                where !services.Settings.Current.Ignored.Covers(receiver.Name)
                select (receiver.Name, receiver.OffsetNanos!.Value);
            return new Stored([.. offsets], services.Memories.Load(owns));
        }
        catch (StoreException problem)
        {
            services.Log.MemoriesUnreadable(problem.Message);
            return null;
        }
    }

    private sealed record Stored(List<(string Receiver, long OffsetNanos)> Offsets, List<SavedMemory> Memories);
}
