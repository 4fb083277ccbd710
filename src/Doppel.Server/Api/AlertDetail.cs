using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Doppel.Formats.Output;
using Doppel.Pictures;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>One alert with all that its page shows.</summary>
internal sealed record AlertDetail : AlertView
{
    [SetsRequiredMembers]
    internal AlertDetail(StoredAlert stored, SettingsSnapshot settings, List<AlertEvent> timeline)
        : base(stored, settings, withEvidence: true)
    {
        var alert = stored.ToAlert();
        Description = Device?.InWords();
        Timeline = timeline;
        var addressed = alert
            .SenderLevels.SelectMany(sender => sender.Content.Targets)
            .Select(target => target.Identity)
            .Distinct();
        TargetNames = addressed
            .Where(target => settings.NameOf(target) is not null)
            .ToDictionary(target => target, target => settings.NameOf(target)!);
        Pictures = [.. AlertPictures.All(alert).Select(picture => picture.Name)];
        PagePictures = [.. AlertPictures.All(alert).Where(picture => picture.IsOnPage).Select(picture => picture.Name)];
        DisplayFilters = DisplayFilter.For(alert);
        ExtractCommand = AttackFramesWriter.CommandFor(alert);
    }

    /// <summary>Its <see cref="AlertJson.Device"/> in words.</summary>
    [JsonPropertyOrder(2)]
    public string? Description { get; init; }

    [JsonPropertyOrder(2)]
    public required List<AlertEvent> Timeline { get; init; }

    [JsonPropertyOrder(2)]
    public required string[] Pictures { get; init; }

    /// <summary>Those of the pictures that help a decision, the main one first.</summary>
    [JsonPropertyOrder(2)]
    public required string[] PagePictures { get; init; }

    [JsonPropertyOrder(2)]
    public required List<DisplayFilter> DisplayFilters { get; init; }

    /// <summary>The user's names for the addresses that its senders sent to.</summary>
    public required Dictionary<string, string> TargetNames { get; init; }

    /// <summary>The evidence is a sample. This command gets all the frames from a capture.</summary>
    public required string ExtractCommand { get; init; }
}
