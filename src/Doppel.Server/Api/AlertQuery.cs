using Doppel.Formats.Output;
using Doppel.Server.Storage;
using Doppel.Signals;
using Microsoft.AspNetCore.Mvc;

namespace Doppel.Server.Api;

/// <summary>
/// The query that picks alerts. The times are those at which they were raised, <paramref name="To"/> not included.
/// <paramref name="Device"/> is a part of an address or of a name.
/// </summary>
internal sealed record AlertQuery(
    [FromQuery(Name = "state")] string? State,
    [FromQuery(Name = "identity")] string? Identity,
    [FromQuery(Name = "kind")] string? Kind,
    [FromQuery(Name = "from")] DateTimeOffset? From,
    [FromQuery(Name = "to")] DateTimeOffset? To,
    [FromQuery(Name = "mine")] bool? Mine,
    [FromQuery(Name = "confidence")] string? Confidence,
    [FromQuery(Name = "incident")] long? Incident,
    [FromQuery(Name = "device")] string? Device
)
{
    public static string OneOf(string[] known, string? given, string name) =>
        known.Contains(given)
            ? given!
            : throw new DoppelException($"{name} is {MessageText.Quote(given)}, not one of {string.Join(", ", known)}");

    private static TriageFilter TriageFilterOf(string? state, bool? mine, string? confidence)
    {
        var confirmed = AlertConfidence.Confirmed.Name();
        string[] confidences = [AlertConfidence.Suspected.Name(), confirmed];
        return new(
            string.IsNullOrEmpty(state) ? null : OneOf(AlertStore.States, state, "state"),
            mine,
            string.IsNullOrEmpty(confidence) ? null : OneOf(confidences, confidence, "confidence") == confirmed
        );
    }

    public AlertFilter ToFilter(SettingsSnapshot settings) =>
        new(
            TriageFilterOf(State, Mine, Confidence),
            IdentitySpelling.Canonical(Identity),
            string.IsNullOrEmpty(Kind) ? "" : OneOf([.. Enum.GetValues<AlertKind>().Select(kind => kind.Name())], Kind, "kind"),
            Incident,
            Nanos(From ?? DateTimeOffset.MinValue),
            Nanos(To ?? DateTimeOffset.MaxValue)
        )
        {
            AddressPart = string.IsNullOrWhiteSpace(Device) ? null : IdentitySpelling.CanonicalPart(Device.Trim()),
            Patterns = string.IsNullOrWhiteSpace(Device) ? [] : [.. settings.Called(Device.Trim())],
        };

    private static long Nanos(DateTimeOffset time) =>
        UnixTime.Holds(time) ? time.ToUnixNanos() : time.CompareTo(DateTimeOffset.UnixEpoch) * long.MaxValue;
}
