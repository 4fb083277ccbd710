using System.CommandLine;

namespace Doppel.Cli.Shell;

/// <summary>A command with an example in its help.</summary>
internal abstract class DoppelCommand : Command
{
    protected DoppelCommand(string name, string description, string example, Terminal terminal)
        : base(name, description)
    {
        Terminal = terminal;
        Example = example;
        SetAction(Run);
    }

    public string Example { get; }

    protected Terminal Terminal { get; }

    protected abstract int Run(ParseResult call);

    protected TOption With<TOption>(TOption option)
        where TOption : Option
    {
        Add(option);
        return option;
    }
}
