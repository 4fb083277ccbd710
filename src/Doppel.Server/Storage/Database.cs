using System.Data.Common;

namespace Doppel.Server.Storage;

/// <summary>The store cannot be reached or written. Nothing of the failed change was kept.</summary>
internal sealed class StoreException(string message, bool isFull, Exception cause) : Exception(message, cause)
{
    public bool IsFull => isFull;
}

/// <summary>A SQL database. All the stores are written once, against what SQLite and PostgreSQL have in common.</summary>
internal abstract class Database : IDisposable
{
    /// <summary>What messages call it; never holds a password.</summary>
    public abstract string Name { get; }

    /// <summary>The type of a key that numbers itself and never repeats.</summary>
    public abstract string SerialKey { get; }

    public abstract string Blob { get; }

    public TResult Read<TResult>(Func<Sql, TResult> work) =>
        Guarded(() =>
        {
            using var connection = Open();
            return work(new Sql(connection, null));
        });

    /// <summary>
    /// One transaction, durable when this returns. Writers take turns, on all nodes, so numbers are committed in order.
    /// </summary>
    public virtual TResult Write<TResult>(Func<Sql, TResult> work) =>
        Guarded(() =>
        {
            using var connection = Open();
            using var transaction = connection.BeginTransaction();
            var sql = new Sql(connection, transaction);
            TakeTurn(sql);
            var result = work(sql);
            transaction.Commit();
            return result;
        });

    public abstract void Dispose();

    /// <summary>Leaves no copy of deleted rows in files of the store's own, as far as the database lets a client see to that.</summary>
    public virtual void Scrub() { }

    /// <summary>For rows that are copied in with their keys.</summary>
    public virtual void ContinueNumbering(Sql sql, string table, long lastId) { }

    protected abstract DbConnection Open();

    protected abstract bool IsFull(DbException problem);

    protected virtual void TakeTurn(Sql sql) { }

    protected TResult Guarded<TResult>(Func<TResult> work)
    {
        try
        {
            return work();
        }
        catch (DbException problem)
        {
            throw new StoreException(
                IsFull(problem)
                    ? $"{Name}: the disk is full; free some space, nothing stored is damaged"
                    : $"{Name}: {problem.Message}",
                IsFull(problem),
                problem
            );
        }
    }
}

/// <summary>Runs statements. Every hole in an interpolated statement becomes a parameter, so users' text is never SQL.</summary>
internal sealed class Sql(DbConnection connection, DbTransaction? transaction)
{
    public int Run(FormattableString statement)
    {
        using var command = Command(statement);
        return command.ExecuteNonQuery();
    }

    /// <summary>For statements that we wrote whole.</summary>
    public int RunScript(string script) => Run(System.Runtime.CompilerServices.FormattableStringFactory.Create(script));

    public List<TRow> Rows<TRow>(FormattableString query, Func<DbDataReader, TRow> read)
    {
        using var command = Command(query);
        using var reader = command.ExecuteReader();
        var rows = new List<TRow>();
        while (reader.Read())
        {
            rows.Add(read(reader));
        }
        return rows;
    }

    /// <summary>The first cell, or null if there is no row.</summary>
    public long? Number(FormattableString query) =>
        Rows(query, row => row.IsDBNull(0) ? default(long?) : row.GetInt64(0)).FirstOrDefault();

    /// <inheritdoc cref="Number"/>
    public string? Text(FormattableString query) => Rows(query, row => row.GetString(0)).FirstOrDefault();

    private DbCommand Command(FormattableString statement)
    {
        var command = connection.CreateCommand();
        command.CommandText = string.Format(
            statement.Format,
            [.. Enumerable.Range(0, statement.ArgumentCount).Select(n => $"@p{n}")]
        );
        command.Transaction = transaction;
        foreach (var (n, value) in statement.GetArguments().Index())
        {
            var parameter = command.CreateParameter();
            // PostgreSQL refuses a NUL or half a surrogate pair, and a statement that can never succeed would block the alerts
            // behind it.
            parameter.ParameterName = $"p{n}";
            parameter.Value = value switch
            {
                null => DBNull.Value,
                string text => System.Text.Encoding.UTF8.GetString(
                    System.Text.Encoding.UTF8.GetBytes(text.Replace('\0', '\uFFFD'))
                ),
                bool flag => flag ? 1L : 0L,
                int whole => (long)whole,
                DateTimeOffset time => time.ToUnixTimeMilliseconds(),
                _ => value,
            };
            command.Parameters.Add(parameter);
        }
        return command;
    }
}

/// <summary>Reads cells that <see cref="Sql"/> wrote from other types than numbers and text.</summary>
internal static class Cells
{
    public static bool GetFlag(this DbDataReader row, int column) => row.GetInt64(column) == 1;

    public static DateTimeOffset GetTime(this DbDataReader row, int column) =>
        DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(column));

    /// <summary>Zero stands for none.</summary>
    public static DateTimeOffset? GetTimeOrNull(this DbDataReader row, int column) =>
        row.GetInt64(column) == 0 ? null : row.GetTime(column);

    /// <summary>An empty text stands for none.</summary>
    public static string? GetTextOrNull(this DbDataReader row, int column) =>
        row.GetString(column) is { Length: > 0 } text ? text : null;
}
