using System.Collections.Frozen;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Doppel.Alerts;
using Doppel.Detectors;
using Doppel.Signals;

namespace Doppel.Server.Storage;

/// <summary>The survey position that is being recorded.</summary>
internal sealed record ActiveSurveyPosition(long SurveyId, string Identity, long Position);

/// <summary>What every node must agree on, as of one revision of the store.</summary>
internal sealed class SettingsSnapshot
{
    private readonly IReadOnlyDictionary<string, string> namesByFlag;

    public SettingsSnapshot(
        Sql sql,
        string revision,
        WatchOptions flags,
        IgnoredReceivers ignoredByFlag,
        SettingsSnapshot? before
    )
    {
        Revision = revision;
        namesByFlag = flags.Names;
        TokensByHash = TokenStore.Active(sql).ToFrozenDictionary();
        ModelId = ModelStore.ActiveId(sql);
        Model = ModelId == before?.ModelId ? before.Model : ModelStore.Load(sql, ModelId);
        Devices = DeviceStore.All(sql).ToDictionary(device => device.Identity);
        DevicesByPattern = new IdentityPatterns<Device>(Devices);
        Dismissals = DismissalStore.All(sql).ToLookup(dismissal => dismissal.Identity);
        var identities = Devices.Keys.Union(Dismissals.Select(each => each.Key));
        Declared = new DeclaredIdentities(flags, identities.ToDictionary(key => key, SettingsOf), NetworkStore.All(sql));
        Map = MapStore.Load(sql);
        Ignored = new IgnoredReceivers([.. ignoredByFlag.Names, .. ReceiverSettingsStore.Ignored(sql)]);
        RetiredReceivers = ReceiverStore.Retired(sql);
        ReceiverChanges = ReceiverChangeStore.All(sql);
        ActiveSurveyPosition = sql.Rows(
                $"SELECT id, identity, positions FROM surveys WHERE recording = 1",
                row => new ActiveSurveyPosition(row.GetInt64(0), row.GetString(1), row.GetInt64(2))
            )
            .FirstOrDefault();
    }

    public string Revision { get; }
    public FrozenDictionary<string, Token> TokensByHash { get; }
    public string ModelId { get; }
    public Model Model { get; }

    /// <summary>
    /// A digest of the detector's weights. Under one model's id they can change, since a release may bring a new built-in one.
    /// </summary>
    public string DetectorId => field ??= $"{XxHash3.HashToUInt64(MemoryMarshal.AsBytes(Model.Detector.Export().AsSpan())):x16}";

    public IReadOnlyDictionary<string, Device> Devices { get; }
    public ILookup<string, StoredDismissal> Dismissals { get; }

    /// <summary>The devices, the dismissals and the flags together.</summary>
    public DeclaredIdentities Declared { get; }

    public FloorMap Map { get; }
    public IgnoredReceivers Ignored { get; }
    public IReadOnlyDictionary<string, DateTimeOffset> RetiredReceivers { get; }
    public IReadOnlyDictionary<string, StoredReceiverChange> ReceiverChanges { get; }
    public ActiveSurveyPosition? ActiveSurveyPosition { get; }

    private IdentityPatterns<Device> DevicesByPattern { get; }

    /// <summary>The identity's own entry, then those of its prefixes.</summary>
    public IEnumerable<Device> Covering(string identity) => DevicesByPattern.Covering(identity);

    public bool IsMuted(string identity, DateTimeOffset now) =>
        DevicesByPattern.Covering(identity).Any(each => each.IsMutedAt(now));

    /// <summary>The muted prefixes that cover every address, or one of the user's own devices.</summary>
    public IEnumerable<string> WideMutes(DateTimeOffset now) =>
        from device in Devices.Values
        where device.IsMutedAt(now) && device.Identity.EndsWith('*')
        let prefix = device.Identity[..^1]
        where
            prefix.Length == 0
            || Declared.Named.Any(each => each.Value.IsOwn && each.Key.StartsWith(prefix, StringComparison.Ordinal))
        select device.Identity;

    /// <summary>The declared identities and prefixes whose name has some text, in any letter case.</summary>
    public IEnumerable<string> Called(string text) =>
        Devices
            .Keys.Union(namesByFlag.Keys)
            .Where(pattern =>
                (Devices.GetValueOrDefault(pattern)?.Name ?? namesByFlag.GetValueOrDefault(pattern))?.Contains(
                    text,
                    StringComparison.OrdinalIgnoreCase
                ) == true
            );

    /// <summary>Whether it should always be heard, so that its silence is a health problem.</summary>
    public bool IsExpected(string identity) =>
        Covering(identity).Select(each => each.Expected).FirstOrDefault(said => said is not null)
        ?? Declared.For(identity).IsFixed;

    /// <summary>
    /// Whether an alert is about one of the user's own devices, or network. A stranger that was only muted or dismissed is not.
    /// </summary>
    public bool IsMine(string identity, AlertKind kind) => kind == AlertKind.Impostor || Declared.Own.Covers(identity);

    /// <summary>A flood is the user's if it aims at one of their devices.</summary>
    public bool IsMine(Alert alert) =>
        alert.Kind == AlertKind.Flood
            ? alert.Newcomer.Content.Targets.Any(target => Declared.Own.Covers(target.Identity))
            : IsMine(alert.Identity, alert.Kind);

    /// <summary>Its own name, or else that of its prefix, or else that in an inventory.</summary>
    public string? NameOf(string identity) =>
        DevicesByPattern.Covering(identity).Select(each => each.Name).FirstOrDefault(name => name is not null)
        ?? namesByFlag.GetValueOrDefault(identity);

    private IdentitySettings SettingsOf(string identity) =>
        (Devices.GetValueOrDefault(identity)?.ToIdentitySettings() ?? IdentitySettings.Default) with
        {
            Dismissals = [.. Dismissals[identity].Select(each => each.Sender)],
        };
}
