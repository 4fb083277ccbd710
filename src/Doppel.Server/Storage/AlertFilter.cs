namespace Doppel.Server.Storage;

/// <summary>Which alerts or incidents to list. Null stands for any.</summary>
internal sealed record TriageFilter(string? State, bool? IsMine, bool? IsConfirmed)
{
    /// <summary>To follow another condition on either table.</summary>
    public FormattableString Conditions =>
        $"""
            {Sql.If(State is not null, $"AND state = {State}")} {Sql.If(IsMine is not null, $"AND mine = {IsMine}")}
            {Sql.If(IsConfirmed is not null, $"AND confirmed = {IsConfirmed}")}
            """;
}

/// <summary>Which alerts to list. Empty text and null stand for any; the times are those at which they were raised.</summary>
internal sealed record AlertFilter(
    TriageFilter Triage,
    string Identity,
    string Kind,
    long? Incident,
    long FromNanos,
    long ToNanos
)
{
    private const int MostPrefixes = 200,
        MostNamed = 10_000;

    /// <summary>Only alerts whose identity has this text, or is one of <see cref="Patterns"/>.</summary>
    public string? AddressPart { get; init; }

    /// <summary>Identities and prefixes.</summary>
    public string[] Patterns { get; init; } = [];

    /// <summary>To follow another condition.</summary>
    public FormattableString Conditions => $"{Triage.Conditions} {OfSingleAlerts}";

    /// <summary>The same for incidents. One matches if any of its alerts has the identity, the kind and the time.</summary>
    public FormattableString IncidentConditions =>
        $"{Triage.Conditions} {Sql.If(PicksSingleAlerts, $"AND id IN (SELECT incident FROM alerts WHERE 1 = 1 {OfSingleAlerts})")}";

    private bool PicksSingleAlerts =>
        this
            is not
            {
                Identity: "",
                Kind: "",
                Incident: null,
                AddressPart: null,
                FromNanos: -long.MaxValue,
                ToNanos: long.MaxValue
            };

    private FormattableString OfSingleAlerts =>
        $"""
            {Sql.If(Identity != "", $"AND identity = {Identity}")} {Sql.If(Kind != "", $"AND kind = {Kind}")}
            {Sql.If(Incident is not null, $"AND incident = {Incident}")} AND raised_ns >= {FromNanos} AND raised_ns < {ToNanos}
            {Sql.If(AddressPart is not null, $"AND ({Sql.Join(" OR ", DeviceTerms())})")}
            """;

    private IEnumerable<FormattableString> DeviceTerms()
    {
        yield return $"replace(lower(identity), lower({AddressPart}), '') <> lower(identity)";
        var named = Patterns.Where(pattern => !pattern.EndsWith('*')).Take(MostNamed).Append("");
        yield return $"identity IN ({Sql.Join(", ", named.Select(FormattableString (identity) => $"{identity}"))})";
        foreach (
            var prefix in Patterns.Where(pattern => pattern.EndsWith('*')).Take(MostPrefixes).Select(pattern => pattern[..^1])
        )
        {
            yield return $"substr(identity, 1, length({prefix})) = {prefix}";
        }
    }
}
