using Doppel.Cluster;
using Npgsql;

namespace Doppel.Tests.Support;

/// <summary>
/// A PostgreSQL server of the tests' own, on loopback. It refuses to run as root, so root runs it as the postgres user.
/// </summary>
internal sealed class Postgres : IDisposable
{
    private static readonly Lazy<Postgres> Common = new(() =>
    {
        var server = new Postgres();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => server.Dispose();
        return server;
    });

    private readonly Scratch scratch = new();
    private readonly string programs = Directory.Exists("/usr/lib/postgresql")
        ? Directory
            .GetDirectories("/usr/lib/postgresql")
            .Select(version => $"{version}/bin")
            .LastOrDefault(folder => File.Exists($"{folder}/initdb"))
        : null;
    private readonly int port = Api.FreePort();

    /// <summary>With an authority, it speaks TLS.</summary>
    public Postgres(TestCertificates authority = null)
    {
        Needs.That(programs is not null, "PostgreSQL's server is not installed");
        if (Environment.IsPrivilegedProcess)
        {
            Run.Program("chown", "postgres", scratch.Folder).Succeeds();
        }
        Call("initdb", "--auth=trust", "--username=doppel", "--encoding=UTF8", "--no-locale", "--no-sync");
        if (authority is not null)
        {
            var owner = Environment.IsPrivilegedProcess ? "postgres" : Environment.UserName;
            Run.Program("install", "-m", "600", "-o", owner, authority.KeyFile, scratch["data/server.key"]).Succeeds();
            File.AppendAllText(scratch["data/postgresql.conf"], $"ssl = on\nssl_cert_file = '{authority.ChainFile}'\n");
        }
        Start();
    }

    public static Postgres Shared => Common.Value;

    public string NewDatabase()
    {
        var name = $"test{Guid.NewGuid():N}";
        Execute($"CREATE DATABASE {name}");
        return $"postgres://doppel@127.0.0.1:{port}/{name}";
    }

    public void Execute(string statement)
    {
        using var connection = new NpgsqlConnection(
            $"Host=127.0.0.1;Port={port};Username=doppel;Database=postgres;Pooling=false;GSS Encryption Mode=Disable"
        );
        connection.Open();
        new NpgsqlCommand(statement, connection).ExecuteNonQuery();
    }

    /// <summary>A store in a new database.</summary>
    public PostgresHosting NewHosting() => new(new Uri(NewDatabase()));

    public void Start() =>
        Call(
            "pg_ctl",
            "start",
            "--wait",
            "--log",
            scratch["log"],
            "-o",
            $"-p {port} -c fsync=off -c listen_addresses=127.0.0.1 -k {scratch.Folder}"
        );

    /// <summary>As a crash would.</summary>
    public void Stop() => Call("pg_ctl", "stop", "--mode=immediate");

    public void Dispose()
    {
        _ = Record.Exception(Stop);
        scratch.Dispose();
    }

    private void Call(string program, params string[] arguments)
    {
        string[] call = [$"{programs}/{program}", "-D", scratch["data"], .. arguments];
        (
            Environment.IsPrivilegedProcess
                ? Run.Program(Needs.Program("runuser"), ["-u", "postgres", "--", .. call])
                : Run.Program(call[0], call[1..])
        ).Succeeds();
    }
}
