using System.Reflection;
using System.Text.RegularExpressions;
using ArchUnitNET.Loader;

namespace Doppel.Tests;

public class LayerTests
{
    /// <summary>A folder uses only those in the layers to its left. The files at a project's root are in no layer.</summary>
    [Theory]
    [InlineData("Doppel.Core", "Signals Numerics < Fusion Places Surveys < Counts Pairs < Scoring < Models < Alerts < Senders < Detectors < Tracking < Sites Training")]
    [InlineData("Doppel.Formats", "Text < Sources < Captures Tables Messages Iq Batches < Input < Output")]
    [InlineData("Doppel.Server", "Storage < Alerting < Surveys Notifications < Pipeline < Health < Ingest < Api")]
    public void Folders_depend_one_way(string project, string order)
    {
        var layers = order
            .Split(" < ")
            .SelectMany((layer, rank) => layer.Split(' ').Select(folder => (folder, rank)))
            .ToDictionary();
        var root = Path.Combine(Needs.Root, "src", project);
        // Public types all have one namespace, so a type's folder is read from the source.
        var folders = (
            from file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
            where Path.GetDirectoryName(file) != root
            let source = File.ReadAllText(file)
            from type in Regex.Matches(
                source,
                @"(?m)^(?:internal|public) .*?\b(?:class|struct|record(?! struct)|enum|interface|delegate \S+) (\w+)"
            )
            select (
                Name: $"{Regex.Match(source, @"(?m)^namespace (.*);").Groups[1]}.{type.Groups[1]}",
                Folder: Path.GetRelativePath(root, file).Split('/')[0]
            )
        )
            .Distinct()
            .ToDictionary();
        string FolderOf(string type) => folders.GetValueOrDefault(type.Split('+', '`', '/', '[', '&')[0]);

        var uses = (
            from type in new ArchLoader().LoadAssemblies(Assembly.Load(project)).Build().Types
            from dependency in type.Dependencies
            let user = FolderOf(type.FullName)
            let used = FolderOf(dependency.Target.FullName)
            where user is not null && used is not null && user != used
            select (IsAllowed: layers[used] < layers[user], Text: $"{user}/{type.Name} uses {used}/{dependency.Target.Name}")
        )
            .Distinct()
            .ToLookup(use => use.IsAllowed, use => use.Text);
        Assert.Equal(layers.Keys.Order(), folders.Values.Distinct().Order());
        Assert.NotEmpty(uses[true]);
        Assert.True(!uses[false].Any(), string.Join('\n', uses[false]));
    }
}
