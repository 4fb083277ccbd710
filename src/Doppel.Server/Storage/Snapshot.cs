using System.Collections.Frozen;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Server.Storage;

/// <summary>The survey position that is being recorded.</summary>
internal sealed record Recorder(long SurveyId, string Identity, long Position);

/// <summary>What every node must agree on, as of one revision of the store.</summary>
internal sealed class Snapshot
{
    public Snapshot(Sql sql, string revision, WatchOptions flags, Snapshot? before)
    {
        Revision = revision;
        TokensByHash = TokenStore.Active(sql).ToFrozenDictionary();
        ModelId = ModelStore.ActiveId(sql);
        Model = ModelId == before?.ModelId ? before.Model : ModelStore.Load(sql, ModelId);
        Devices = DeviceStore.All(sql).ToDictionary(device => device.Identity);
        DevicesByPattern = new IdentityPatterns<Device>(Devices);
        Dismissals = DismissalStore.All(sql).ToLookup(dismissal => dismissal.Identity);
        Roster = new Roster(flags, Devices.Keys.Union(Dismissals.Select(each => each.Key)).ToDictionary(key => key, TreatmentOf));
        Map = MapStore.Load(sql);
        Recorder = sql.Rows($"SELECT id, identity, positions FROM surveys WHERE recording = 1", row => new Recorder(
                row.GetInt64(0),
                row.GetString(1),
                row.GetInt64(2)
            ))
            .FirstOrDefault();
    }

    public string Revision { get; }
    public FrozenDictionary<string, Token> TokensByHash { get; }
    public string ModelId { get; }
    public Model Model { get; }

    /// <summary>A digest of the detector's weights. Under one model's id they can change, since a release may bring a new built-in one.</summary>
    public string DetectorId => field ??= $"{XxHash3.HashToUInt64(MemoryMarshal.AsBytes(Model.Detector.Export().AsSpan())):x16}";

    public IReadOnlyDictionary<string, Device> Devices { get; }
    public ILookup<string, StoredDismissal> Dismissals { get; }

    /// <summary>The devices, the dismissals and the flags together.</summary>
    public Roster Roster { get; }

    public FloorMap Map { get; }
    public Recorder? Recorder { get; }

    private IdentityPatterns<Device> DevicesByPattern { get; }

    /// <summary>The identity's own entry, then those of its prefixes.</summary>
    public IEnumerable<Device> Covering(string identity) => DevicesByPattern.Covering(identity);

    public bool IsMuted(string identity, DateTimeOffset now) =>
        DevicesByPattern.Covering(identity).Any(each => each.IsMutedAt(now));

    /// <summary>Its own name, or else that of its prefix.</summary>
    public string? NameOf(string identity) =>
        DevicesByPattern.Covering(identity).Select(each => each.Name).FirstOrDefault(name => name is not null);

    private Treatment TreatmentOf(string identity) =>
        (Devices.GetValueOrDefault(identity)?.ToTreatment() ?? Treatment.Stranger) with
        {
            Dismissals = [.. Dismissals[identity].Select(each => each.Sender)],
        };
}
