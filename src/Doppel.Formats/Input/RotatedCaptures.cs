using System.Text.RegularExpressions;
using Doppel.Formats.Captures;
using Doppel.Formats.Sources;

namespace Doppel.Formats.Input;

/// <summary>One receiver's captures, which follow each other in time.</summary>
internal sealed record CaptureSeries(string Name, CaptureFile[] Files);

/// <summary>
/// Decides which captures are one receiver's, and what that is called. Their names and folders suggest it, and their times decide:
/// files that overlap are never one receiver.
/// </summary>
internal static partial class RotatedCaptures
{
    private const string Date = "(19|20)[0-9]{2}[-_.]?(0[1-9]|1[0-2])[-_.]?[0-3][0-9]",
        UnixSeconds = "1[0-9]{9}";

    /// <summary>The series of each capture among the files, by its path.</summary>
    public static Dictionary<string, CaptureSeries> Find(string[] paths, InputContext context)
    {
        CaptureFile[] captures = paths.Length > 1 ? [.. paths.Select(CaptureFile.Open).OfType<CaptureFile>()] : [];
        var folders = captures
            .GroupBy(file => file.Folder)
            .ToDictionary(files => files.Key, files => InFolder([.. files], captures, context));
        var byName = folders.Values.SelectMany(each => each).GroupBy(series => series.Name);
        CaptureSeries[] all = [.. byName.SelectMany(alike => JoinOrRename([.. alike], folders))];
        foreach (var (name, files) in all.Where(series => series.Files.Length > 1 || series.Name != series.Files[0].Stem))
        {
            var parts = files.Length > 1 ? $" and the {MessageText.Count(files.Length - 1, "file")} after it in time" : "";
            context.Log.Notice(
                $"read {MessageText.Printable(files[0].Path)}{parts} as the receiver {MessageText.Quote(context.Options.Receiver ?? name)}"
            );
        }
        return all.SelectMany(series => series.Files, (series, file) => (file.Path, series)).ToDictionary();
    }

    /// <summary>What <c>dumpcap -b</c> adds to a name.</summary>
    [GeneratedRegex("[-_. ]*[0-9]{5}_[0-9]{14}$")]
    private static partial Regex DumpcapSuffix { get; }

    /// <summary>The dates and Unix times that <c>tcpdump -G</c> is usually given, after the name or before it.</summary>
    [GeneratedRegex($"[-_. ]*(?<![0-9])({Date}[-_.: 0-9TZ]*([+][0-9:]{{2,5}})?|{UnixSeconds})$")]
    private static partial Regex TimeAtEnd { get; }

    [GeneratedRegex($"^({Date}([-_. T]?[0-9]{{2}}([-_.:]?[0-9]{{2}}){{0,2}}(Z|[-+][0-9]{{4}})?)?|{UnixSeconds})[-_. ]+")]
    private static partial Regex TimeAtStart { get; }

    [GeneratedRegex("(^[0-9]+)?([-_. :][0-9]+)+$")]
    private static partial Regex Numbers { get; }

    [GeneratedRegex("[-_. ]?[0-9]+$")]
    private static partial Regex LastNumber { get; }

    private static List<CaptureSeries> InFolder(CaptureFile[] files, CaptureFile[] captures, InputContext context)
    {
        var folderName = FolderName(files[0], 0);
        var found = new List<CaptureSeries>();
        // A model knows a receiver by the name that it had in its survey.
        var rest = files.Where(file => !context.KnownReceivers.Contains(file.Stem)).ToList();
        var mayBeOneSniffer = rest.Count == files.Length;
        Regex[] times = [DumpcapSuffix, TimeAtEnd, TimeAtStart];
        foreach (var suffix in (Regex[])[.. times, Numbers, LastNumber])
        {
            foreach (var alike in rest.ToLookup(file => suffix.Replace(file.Stem, "")))
            {
                if (alike.All(file => file.Stem == alike.First().Stem))
                {
                    continue;
                }
                // Sniffers are numbered too, so a bare number also needs files that follow each other closely.
                if (InSequence(alike) is { } parts && (times.Contains(suffix) || FollowClosely(parts)))
                {
                    found.Add(new CaptureSeries(alike.Key.Length > 0 ? alike.Key : folderName, parts));
                    rest.RemoveAll(parts.ToHashSet().Contains);
                }
                else if (times.Contains(suffix))
                {
                    context.Log.Notice(
                        $"warning: {MessageText.List(alike.Select(file => file.Path), 2)} are named like one rotated capture, "
                            + "but some overlap in time, so they are not read as one receiver"
                    );
                }
            }
        }
        foreach (var alike in files.Except(found.SelectMany(series => series.Files)).GroupBy(file => file.Stem))
        {
            CaptureFile[][] runs = InSequence(alike) is { } parts ? [parts] : [.. alike.Select(file => new[] { file })];
            found.AddRange(runs.Select(run => new CaptureSeries(alike.Key, run)));
        }
        var others = captures.Where(other => other.Folder != files[0].Folder).ToArray();
        if (mayBeOneSniffer && found.Count > 1 && others.Length > 0 && InSequence(files) is { } whole)
        {
            return whole.Any(file => others.Any(file.Overlaps)) ? [new CaptureSeries(folderName, whole)] : found;
        }
        return found;
    }

    /// <summary>
    /// Series of one name are one receiver, unless they overlap. Then they go by the nearest folders that part them, or by their files.
    /// </summary>
    private static CaptureSeries[] JoinOrRename(CaptureSeries[] alike, Dictionary<string, List<CaptureSeries>> folders)
    {
        if (Join(alike, series => series.Name) is { } joined)
        {
            return joined;
        }
        var isAlone = alike.All(series => folders[series.Files[0].Folder].Count == 1);
        var depth = alike.Min(series => series.Files[0].Folder.Count(character => character == Path.DirectorySeparatorChar));
        for (var up = 0; up < depth; up++)
        {
            if (Join(alike, series => FolderName(series.Files[0], up) + (isAlone ? "" : $"/{series.Name}")) is { } byFolder)
            {
                return byFolder;
            }
        }
        return Join(alike, series => Path.GetFileName(series.Files[0].Path))
            ?? [.. alike.Select(series => series with { Name = series.Files[0].Path })];
    }

    /// <summary>Makes one series of all that get the same name. Null if some of those overlap.</summary>
    private static CaptureSeries[]? Join(CaptureSeries[] all, Func<CaptureSeries, string> nameOf)
    {
        var joined = new List<CaptureSeries>();
        foreach (var alike in all.GroupBy(nameOf))
        {
            if (InSequence(alike.SelectMany(series => series.Files)) is not { } files)
            {
                return null;
            }
            joined.Add(new CaptureSeries(alike.Key, files));
        }
        return [.. joined];
    }

    /// <summary>The files by time, with the empty ones last. Null if any overlap.</summary>
    private static CaptureFile[]? InSequence(IEnumerable<CaptureFile> files)
    {
        CaptureFile[] sorted = [.. files.OrderBy(file => file.FirstNanos ?? long.MaxValue)];
        return Neighbours(sorted).All(pair => pair.File.EndsBefore(pair.Next)) ? sorted : null;
    }

    /// <summary>At least half of the pauses between the files are shorter than half of the file before.</summary>
    private static bool FollowClosely(CaptureFile[] sequence)
    {
        var pairs = Neighbours(sequence).ToArray();
        var close = pairs.Count(pair => pair.Next.FirstNanos - pair.File.LastNanos < (pair.File.LastNanos - pair.File.FirstNanos) / 2);
        return close > 0 && 2 * close >= pairs.Length;
    }

    private static IEnumerable<(CaptureFile File, CaptureFile Next)> Neighbours(CaptureFile[] sorted) =>
        sorted.Zip(sorted.Skip(1).Where(file => file.FirstNanos is not null));

    /// <summary>The name of a file's folder, or of the one so many levels above it.</summary>
    private static string FolderName(CaptureFile file, int up) =>
        file.Folder.Split(Path.DirectorySeparatorChar)[^(up + 1)] is { Length: > 0 } name ? name : file.Stem;
}
