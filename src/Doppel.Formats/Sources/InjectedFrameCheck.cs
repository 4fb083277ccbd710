using System.Runtime.InteropServices;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Sources;

/// <summary>
/// Finds forged Wi-Fi frames that the capturing card sent itself. A card cannot hear itself, so they have no level. What it sends
/// under its own address, such as a scan's probes, is not forged.
/// </summary>
internal sealed class InjectedFrameCheck
{
    private const int MostIdentities = 100_000,
        MostListed = 4;

    /// <summary>So many deauthentications or disassociations under one address are an attack's, and no device's own.</summary>
    private const int LeastFlood = 10;

    private readonly HashSet<string> heard = [];
    private readonly Dictionary<(string Identity, FrameFacts Kind), Tally> sent = [];

    /// <summary>The addresses and levels of frames that the card then reported as its own.</summary>
    private readonly HashSet<(string Identity, float Dbm)> writtenLevels = [];
    private (string Identity, FrameKey Key, float Dbm)? lastWithOneLevel;
    private string? lastHeard;

    /// <summary>
    /// Takes every packet. Linux logs an injected frame with the header that the tool wrote, which may hold a level, and then the
    /// card's report of it. From that report on, this level under this address is known to be no measurement.
    /// </summary>
    public bool HasWrittenLevel(DecodedPacket frame)
    {
        if (frame.IsSendReport && lastWithOneLevel is var (identity, key, level) && identity == frame.Sender && key == frame.Key)
        {
            writtenLevels.UnionWith(writtenLevels.Count < MostIdentities ? [(identity, level)] : []);
        }
        if (frame.Levels is not [(null, var dbm)])
        {
            return false;
        }
        lastWithOneLevel = (frame.Sender, frame.Key, dbm);
        return writtenLevels.Count > 0 && writtenLevels.Contains((frame.Sender, dbm));
    }

    /// <summary>Takes a frame that has a usable level.</summary>
    public void AddHeard(in Reading reading)
    {
        var isWifi = reading.Facts.Type != FrameType.Unknown;
        if (isWifi && !ReferenceEquals(reading.Identity, lastHeard) && heard.Count < MostIdentities)
        {
            heard.Add(reading.Identity);
            lastHeard = reading.Identity;
        }
    }

    /// <param name="reading">A frame that has no usable level.</param>
    /// <param name="isMarkedAsSent">The driver gave it the flags of a transmitted frame.</param>
    /// <param name="hasLevelField">It has a level, but an impossible one, as a very near sender gives.</param>
    /// <param name="isReport">It is the card's report on a frame that it has sent.</param>
    public void AddWithoutLevel(in Reading reading, bool isMarkedAsSent, bool hasLevelField, bool isReport = false)
    {
        // Drivers also leave out the level of aggregated data, so an unmarked frame counts only if it is of the usual attack.
        var mayBeOwn = isMarkedAsSent || (!hasLevelField && reading.Facts.IsDisconnection);
        if (!mayBeOwn || reading.Facts.Type == FrameType.Unknown || sent.Count >= MostIdentities)
        {
            return;
        }
        var kind = new FrameFacts(reading.Facts.Type, 0) { Subtype = reading.Facts.Subtype };
        ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(sent, (reading.Identity, kind), out _);
        entry = new Tally(
            entry.Handed + (isReport ? 0 : 1),
            entry.Reported + (isReport ? 1 : 0),
            entry.IsMarked || isMarkedAsSent
        );
    }

    /// <summary>Null if the card forged nothing.</summary>
    public string? Notice()
    {
        var forged = sent.Where(each => IsForged(each.Key.Identity, each.Key.Kind, each.Value.Frames, each.Value.IsMarked))
            .OrderByDescending(each => each.Value.Frames)
            .ToArray();
        if (forged.Length == 0)
        {
            return null;
        }
        var listed = forged.Take(MostListed).Select(each => Describe(each.Key.Identity, each.Key.Kind, each.Value.Frames));
        var others = forged.Skip(MostListed).Sum(each => each.Value.Frames);
        var verb = Array.Exists(forged, each => each.Value.IsMarked) ? "injected" : "seems to have injected";
        var rest = others > 0 ? $", and {others:N0} more" : "";
        return $"warning: the sniffer's own card {verb} {string.Join(", ", listed)}{rest}. "
            + "A card measures no level for what it sends, so Doppel cannot judge where these frames came from. "
            + "To test Doppel, inject from a second card, or capture with one";
    }

    private static string Describe(string identity, FrameFacts kind, long frames)
    {
        var name = FrameFactsText.SubtypeName(kind) ?? kind.Type.Name();
        return $"{MessageText.Count(frames, $"{name} frame")} as {MessageText.Printable(identity)}";
    }

    /// <summary>An address that the card also hears from the air is another radio's.</summary>
    private bool IsForged(string identity, FrameFacts kind, long frames, bool isMarked)
    {
        var isFlood = frames >= LeastFlood && kind.IsDisconnection;
        return isMarked ? isFlood || heard.Contains(identity) : isFlood && heard.Contains(identity);
    }

    /// <summary>A capture may hold a frame as it was handed to the card, the card's report of it, or both.</summary>
    private readonly record struct Tally(long Handed, long Reported, bool IsMarked)
    {
        public long Frames => Math.Max(Handed, Reported);
    }
}
