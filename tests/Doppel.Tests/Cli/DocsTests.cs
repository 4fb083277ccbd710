using System.Text.RegularExpressions;
using Doppel.Cli;
using Doppel.Cli.Shell;

namespace Doppel.Tests.Cli;

/// <summary>
/// Commands in <c>sh</c> blocks are run. Those in <c>console</c> blocks need a site's own data or servers, and are only parsed.
/// </summary>
public class DocsTests
{
    private static readonly System.CommandLine.RootCommand Root = App.Build(
        new Terminal(TextWriter.Null, TextWriter.Null, () => Stream.Null)
    );

    private static string[] Pages =>
        [
            Path.Combine(Needs.Root, "docs", "detecting.md"),
            Path.Combine(Needs.Root, "README.md"),
            .. Directory
                .GetFiles(Path.Combine(Needs.Root, "docs"), "*.md")
                .Where(page => !page.EndsWith("detecting.md", StringComparison.Ordinal)),
        ];

    [Fact]
    public void The_docs_commands_run()
    {
        using var scratch = new Scratch();
        var commands = Pages.SelectMany(page => Commands(page, "sh")).Distinct().ToArray();
        Assert.InRange(commands.Length, 10, 100);
        foreach (var command in commands)
        {
            // Only shortened: what these commands compute is tested elsewhere.
            var brief = command.Split(' ')[1] switch
            {
                "train" or "evaluate" => " --steps 300",
                "experiment" => " --runs 1 --only positions",
                _ => "",
            };
            Run.Program(
                    "/bin/sh",
                    "-c",
                    $"cd '{scratch.Folder}' && PATH='{AppContext.BaseDirectory}':$PATH && {command}{brief} >/dev/null"
                )
                .Succeeds();
        }
    }

    [Fact]
    public void The_other_commands_parse_and_each_commands_help_has_its_example()
    {
        var examples = Root.Subcommands.Cast<DoppelCommand>().ToArray();
        Assert.All(examples, command => Assert.Contains(command.Example, Run.Doppel(command.Name, "--help").Succeeds().Out));
        Assert.All(
            Pages.SelectMany(page => Commands(page, "console")).Concat(examples.Select(command => command.Example)),
            command => Assert.Empty(Root.Parse(command.Split("doppel ", 2)[1]).Errors)
        );
    }

    [Fact]
    public void Links_lead_somewhere_and_the_library_examples_are_the_samples()
    {
        Assert.All(Pages, page =>
            Assert.All(Regex.Matches(File.ReadAllText(page), @"\]\((?!http|#)([^)#]+)"), link =>
                Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value)), link.Value)
            )
        );
        Assert.All(Directory.GetDirectories(Path.Combine(Needs.Root, "samples")), sample =>
            Assert.Contains(
                File.ReadAllText(Path.Combine(sample, "Program.cs")),
                File.ReadAllText(Path.Combine(Needs.Root, "docs/install.md"))
            )
        );
    }

    private static IEnumerable<string> Commands(string page, string language) =>
        Regex
            .Matches(File.ReadAllText(page), $"```{language}\n(.*?)```", RegexOptions.Singleline)
            .SelectMany(block => Regex.Matches(block.Groups[1].Value, @"(?m)(?:^|\$ |\| )(doppel .*)$"))
            .Select(match => match.Groups[1].Value);
}
