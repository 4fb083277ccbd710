namespace Doppel.Tests.Support;

/// <summary>
/// Things outside the project. Where one is absent its tests skip with the reason, except in CI, where they fail.
/// </summary>
internal static class Needs
{
    public static string Root { get; } = FindRoot();

    public static string Shared(string path)
    {
        var full = Path.GetFullPath(Path.Combine(Root, "..", "shared", path));
        That(Path.Exists(full), $"../shared/{path} is not there");
        return full;
    }

    public static string Program(string name)
    {
        var folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator).Append("/usr/sbin");
        var found = folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(found is not null, $"{name} is not installed");
        return found;
    }

    public static void That(bool present, string reason)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CI") != "true", reason);
        Assert.SkipUnless(present, reason);
    }

    private static string FindRoot()
    {
        var folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(folder, "Doppel.slnx")))
        {
            folder = Path.GetDirectoryName(folder);
        }
        return folder;
    }
}
