using Doppel.Fusion;
using Doppel.Server.Storage;
using Doppel.Watching;

namespace Doppel.Server.Pipeline;

/// <summary>
/// Carries a shard's declared identities and clock offsets across a restart or a move. Nothing is saved until what was stored has
/// been read, or a start while the store is away would overwrite the homes.
/// </summary>
internal sealed class Keeper
{
    private readonly ShardServices services;
    private readonly Func<string, bool> owns;
    private Task<Stored?>? loading;
    private long savedUpTo;

    /// <param name="services">The stores.</param>
    /// <param name="owns">Whether an identity is this shard's.</param>
    public Keeper(ShardServices services, Func<string, bool> owns)
    {
        this.services = services;
        this.owns = owns;
        FirstTry = loading = Task.Run(Load);
    }

    /// <summary>Completes once the store has answered or failed.</summary>
    public Task FirstTry { get; }

    /// <summary>Does nothing until the store has answered, and nothing after that.</summary>
    public void Restore(Judge judge, ClockAligner clocks, Snapshot settings)
    {
        if (loading is not { IsCompleted: true, Result: { } stored })
        {
            return;
        }
        loading = null;
        Try("the receivers' clocks", () => clocks.Resume(stored.Offsets));
        foreach (var memory in stored.Memories.Where(memory => settings.Roster.IsDeclared(memory.Identity)))
        {
            Try($"the memory of {memory.Identity}", () =>
                judge.Restore(memory.Identity, memory.State, isSameModel: memory.DetectorId == settings.DetectorId)
            );
        }
    }

    /// <summary>Saves the declared identities that have been heard since the last call.</summary>
    public void Save(Judge judge, Snapshot settings)
    {
        if (loading is not null)
        {
            loading = loading is { IsCompleted: true, Result: null } ? Task.Run(Load) : loading;
            return;
        }
        SaveWhere(track => track.LastTouched > savedUpTo, judge, settings);
        savedUpTo = judge.Frames;
    }

    /// <summary>Call when more may have been declared, so that those are saved even if they stay silent.</summary>
    public void Reconsider(Judge judge, Roster before, Snapshot settings)
    {
        if (loading is null)
        {
            SaveWhere(track => !IsWorthKeeping(track, before), judge, settings);
        }
    }

    /// <summary>A prefix also covers passing addresses, which are not.</summary>
    private static bool IsWorthKeeping(Track track, Roster roster) =>
        roster.Named.ContainsKey(track.Identity)
        || (track.Frames >= Protection.FramesToMature && roster.IsDeclared(track.Identity));

    private void SaveWhere(Func<Track, bool> isDue, Judge judge, Snapshot settings)
    {
        foreach (var track in judge.Tracks.Where(track => isDue(track) && IsWorthKeeping(track, settings.Roster)))
        {
            services.Scribe.Add(new SavedMemory(track.Identity, settings.DetectorId, judge.Save(track)));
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
            services.Log.Write("restore", $"{what} cannot be restored, and is learned afresh: {problem.Message}");
        }
    }

    private Stored? Load()
    {
        try
        {
            var offsets =
                from receiver in services.Receivers.All()
                where receiver.OffsetNanos is not null && !(receiver.Retired >= receiver.LastHeard)
                select (receiver.Name, receiver.OffsetNanos!.Value);
            return new Stored([.. offsets], services.Memories.Load(owns));
        }
        catch (StoreException problem)
        {
            services.Log.Write("restore", $"the stored memories cannot be read yet: {problem.Message}");
            return null;
        }
    }

    private sealed record Stored(List<(string Receiver, long OffsetNanos)> Offsets, List<SavedMemory> Memories);
}
