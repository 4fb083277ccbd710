using System.Text.Json.Nodes;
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

    private static string Readme => Path.Combine(Needs.Root, "README.md");

    /// <summary>The first two write the files that the other pages' commands read.</summary>
    private static IEnumerable<string> Pages =>
        new[] { Readme, Path.Combine(Needs.Root, "docs", "training.md") }.Union(
            Directory.GetFiles(Path.Combine(Needs.Root, "docs"), "*.md", SearchOption.AllDirectories)
        );

    [Fact, Slow]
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
            InShell(scratch.Folder, $"{command}{brief} >/dev/null").Succeeds();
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
    public void The_readmes_real_attack_gives_the_lines_that_it_quotes()
    {
        const int Files = 62,
            PacketsInEach = 1973;
        var command = Commands(Readme, "console").First();
        using var scratch = new Scratch();
        var folder = Directory.CreateDirectory(scratch[command.Split('"')[1]]);
        // editcap numbers and dates its files as dumpcap did those of the data set.
        var names = Path.Combine(folder.FullName, $"{folder.Name}.pcap");
        var capture = Needs.Shared("air/ccu-twin-deauth.pcap.gz");
        Run.Program(Needs.Program("editcap"), "-F", "pcapng", "-c", $"{PacketsInEach}", capture, names).Succeeds();
        Assert.Equal(Files, folder.GetFiles("2. Deauth_000??_??????????????.pcap").Length);

        var printed = InShell(scratch.Folder, command).Succeeds().Lines;

        var quoted = Assert.Single(Blocks(Readme, "text")).TrimEnd().Split('\n');
        Assert.All(quoted, line => Assert.Contains(line, printed));
        Assert.Contains(printed, line => line.StartsWith("1 incident: ", StringComparison.Ordinal));
    }

    [Fact]
    public void The_readmes_honest_walks_raise_no_alert()
    {
        var command = Commands(Readme, "console").Single(each => each.Contains(".mbd"));

        var printed = InShell(Needs.Shared("sites/office-ble/raw"), command).Succeeds().Out;

        Assert.StartsWith("No alerts. Judged 1 of 1 identity", printed);
    }

    [Fact]
    public void Links_lead_to_files_and_headings_that_exist()
    {
        var broken =
            from page in Pages
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!http)(?<file>[^)#]*)#?(?<heading>[^)]*)\)")
            let file = link.Groups["file"].Value
            let heading = link.Groups["heading"].Value
            let target = file == "" ? page : Path.Combine(Path.GetDirectoryName(page), file)
            where !Path.Exists(target) || (heading != "" && !Anchors(target).Contains(heading))
            select $"{Path.GetFileName(page)}: {file}#{heading}";
        Assert.False(broken.Any(), string.Join('\n', broken));
    }

    [Fact]
    public void Every_table_of_figures_was_written_with_the_built_in_weights()
    {
        var weights = Pretrain.BuiltInDetector.Sha256(Path.Combine(Needs.Root, "src/Doppel.Core/Models/BuiltIn/detector.weights"));
        var marks = Pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), "<!-- figures: .*")).ToArray();
        Assert.NotEmpty(marks);
        Assert.All(marks, mark => Assert.Contains($"weights {weights[..8]}", mark.Value));
    }

    [Fact]
    public void The_Python_example_scores_the_trials_that_evaluate_writes()
    {
        using var scratch = new Scratch();
        string[] evaluate = ["evaluate", Simulated.File("traffic.csv"), "--traffic-only", "--trials", "12", "--format", "json"];
        var traffic = JsonNode.Parse(Run.Doppel([.. evaluate, "--write-trials", scratch["trials"]]).Succeeds().Out)["traffic"];
        scratch.Write("score.py", Assert.Single(Blocks(Path.Combine(Needs.Root, "docs/evaluating.md"), "python")));

        var printed = InShell(scratch.Folder, $"{Needs.Program("python3")} score.py").Succeeds().Out;

        Assert.Matches($@"(?m)^clone: mine [1-9]\d*%, Doppel {(double)traffic["caught"]["clone"]:0%}$", printed);
        Assert.Matches($@"(?m)^decoy: mine \d+%, Doppel {(double)traffic["decoys"]["alerted"]:0%}$", printed);
    }

    [Fact]
    public void The_library_examples_are_the_samples() =>
        Assert.All(Directory.GetDirectories(Path.Combine(Needs.Root, "samples")), sample =>
            Assert.Contains(
                File.ReadAllText(Path.Combine(sample, "Program.cs")),
                File.ReadAllText(Path.Combine(Needs.Root, "docs/reference/library.md"))
            )
        );

    private static Run InShell(string folder, string command) =>
        Run.Program("/bin/sh", "-c", $"cd '{folder}' && PATH='{AppContext.BaseDirectory}':$PATH && {command}");

    /// <summary>A page's headings, as GitHub spells them in links.</summary>
    private static IEnumerable<string> Anchors(string page) =>
        Regex
            .Matches(File.ReadAllText(page), "(?m)^#+ (.*)$")
            .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex
            .Matches(File.ReadAllText(page), $"```{language}\n(.*?)```", RegexOptions.Singleline)
            .Select(block => block.Groups[1].Value);

    private static IEnumerable<string> Commands(string page, string language) =>
        Blocks(page, language)
            .SelectMany(block => Regex.Matches(block, @"(?m)(?:^|\$ |\| )(doppel .*)$"))
            .Select(match => match.Groups[1].Value);
}
