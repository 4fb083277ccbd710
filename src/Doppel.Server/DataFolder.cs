namespace Doppel.Server;

/// <summary>The server's folder, which only its owner can enter and only one server can use at a time.</summary>
internal sealed class DataFolder : IDisposable
{
    private readonly FileStream claim;

    public DataFolder(string path)
    {
        Files.Guard(path, "create", () =>
            OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path)
                : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute)
        );
        var name = Path.Combine(path, "doppel.lock");
        claim = Files.Guard(name, "open", () =>
        {
            try
            {
                return new FileStream(name, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
            }
            catch (IOException problem) when (File.Exists(name))
            {
                throw new DoppelException($"{Words.Printable(path)}: another doppel serve is using this folder", problem);
            }
        });
    }

    public void Dispose() => claim.Dispose();
}
