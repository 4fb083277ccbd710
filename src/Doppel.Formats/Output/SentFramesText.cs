using Doppel.Alerts;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>What a sender has sent, in an operator's words.</summary>
internal static class SentFramesText
{
    /// <summary>A subtype is named beside the main one if it makes up this share of the frames.</summary>
    private const double LargeShare = 0.2;

    /// <summary>So many frames that disconnect clients are named even among thousands of others, since they do the harm.</summary>
    private const int ManyDisconnections = 10;

    /// <summary>Such as <c>821 deauthentications</c>, or <c>90 beacons, 40 probe responses and 2 other frames</c>.</summary>
    public static string Of(SenderSummary sender)
    {
        var named = MainSubtypes(sender);
        var others = sender.Frames - named.Sum(count => (long)count.Frames);
        if (named.Length == 0)
        {
            return MessageText.Count(sender.Frames, "frame");
        }
        var parts = named.Select(count => MessageText.Count(count.Frames, Noun(count)));
        return Join([.. others > 0 ? parts.Append(MessageText.Count(others, "other frame")) : parts]);
    }

    /// <summary>Such as <c>beacons and deauthentications</c>; null where the frames' subtypes are not known.</summary>
    public static string? Kinds(SenderSummary sender) =>
        MainSubtypes(sender) is { Length: > 0 } named ? Join([.. named.Select(count => $"{Noun(count)}s")]) : null;

    /// <summary>Whether deauthentications or disassociations are among the subtypes that are named.</summary>
    public static bool DisconnectsClients(SenderSummary sender) => MainSubtypes(sender).Any(Disconnects);

    /// <summary>Whether beacons or probe responses are.</summary>
    public static bool AnnouncesNetwork(SenderSummary sender) =>
        MainSubtypes(sender)
            .Select(FactsOf)
            .Any(facts => facts.Is(ManagementSubtype.Beacon) || facts.Is(ManagementSubtype.ProbeResponse));

    private static SubtypeCount[] MainSubtypes(SenderSummary sender)
    {
        var disconnections = sender.Subtypes.FirstOrDefault(count => Disconnects(count) && count.Frames >= ManyDisconnections);
        var large = LargeShare * sender.Frames;
        return [.. sender.Subtypes.Where((count, rank) => rank == 0 || count.Frames >= large || count == disconnections)];
    }

    private static bool Disconnects(SubtypeCount count) => FactsOf(count).IsDisconnection;

    private static FrameFacts FactsOf(SubtypeCount count) => new(count.Type, 0) { Subtype = count.Subtype };

    private static string Noun(SubtypeCount count) =>
        FrameFactsText.SubtypeName(FactsOf(count))?.Replace('_', ' ') switch
        {
            null or [>= '0' and <= '9', ..] => $"{count.Type.Name()} frame",
            var name when count.Type != FrameType.Management || name is "action" or "action no ack" or "atim" =>
                $"{name.Replace("qos", "QoS", StringComparison.Ordinal)} frame",
            var name => name,
        };

    private static string Join(string[] parts) => parts.Length == 1 ? parts[0] : $"{string.Join(", ", parts[..^1])} and {parts[^1]}";
}
