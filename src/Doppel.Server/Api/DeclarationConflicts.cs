using Doppel.Detectors;
using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>Says why a change to what is declared would have no effect: a flag or a prefix says otherwise.</summary>
internal sealed class DeclarationConflicts(ServerOptions options, SettingsCache settings)
{
    private readonly DeclaredIdentities flags = new(options.Watch);

    public static string GivenByFlag(string name, string flag) =>
        $"{MessageText.Quote(name)} is given by the server's {flag} flag; take it out of that, and restart the server";

    /// <summary>Null if nothing overrules it.</summary>
    public string? WithChange(Declaration asked)
    {
        var pattern = asked.Pattern();
        var byFlag = flags.For(pattern);
        if (asked.Fixed == false && byFlag.IsFixed)
        {
            return GivenByFlag(pattern, "--fixed");
        }
        if (asked.Watched == false && byFlag.IsListed)
        {
            return GivenByFlag(pattern, "--watch");
        }
        bool Overrules(Device wider) =>
            (asked.Fixed == false && wider.Fixed)
            || (asked.Watched == false && wider.Watched)
            || (asked.Muted == false && wider.IsMutedAt(options.Time.GetUtcNow()));
        var prefixes = settings.Current.Covering(pattern).Where(each => each.Identity != pattern);
        return prefixes.FirstOrDefault(Overrules) is { } prefix
            ? $"{MessageText.Quote(pattern)} has that from the prefix {MessageText.Quote(prefix.Identity)}; change it there"
            : null;
    }

    /// <summary>Null unless a flag names it.</summary>
    public string? WithRemoval(string pattern) =>
        flags.Named.GetValueOrDefault(pattern) is { } byFlag
            ? GivenByFlag(pattern, byFlag.IsFixed ? "--fixed" : "--watch")
            : null;
}
