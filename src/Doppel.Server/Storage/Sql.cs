using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Text;

namespace Doppel.Server.Storage;

/// <summary>
/// Runs statements. Every hole in an interpolated statement becomes a parameter, so users' text is never SQL. Only a hole that is
/// itself a <see cref="FormattableString"/> is a part of the statement, with holes of its own.
/// </summary>
internal sealed class Sql(DbConnection connection, DbTransaction? transaction)
{
    /// <summary>A part of a statement, or nothing.</summary>
    public static FormattableString If(bool isWanted, FormattableString part) => isWanted ? part : (FormattableString)$"";

    /// <summary>Parts with a separator that we wrote between them.</summary>
    public static FormattableString Join(string separator, IEnumerable<FormattableString> parts)
    {
        object[] holes = [.. parts];
        return FormattableStringFactory.Create(string.Join(separator, holes.Select((_, n) => $"{{{n}}}")), holes);
    }

    public int Run(FormattableString statement)
    {
        using var command = Command(statement);
        return command.ExecuteNonQuery();
    }

    /// <summary>For statements that we wrote whole.</summary>
    public int RunScript(string script) => Run(FormattableStringFactory.Create(script));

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

    private static string TextOf(FormattableString part, DbCommand command) =>
        string.Format(
            part.Format,
            [.. part.GetArguments().Select(hole => hole is FormattableString inner ? TextOf(inner, command) : Bind(hole, command))]
        );

    /// <summary>Adds a parameter, and returns its place in the statement.</summary>
    private static string Bind(object? value, DbCommand command)
    {
        var parameter = command.CreateParameter();
        parameter.ParameterName = $"p{command.Parameters.Count}";
        parameter.Value = value switch
        {
            null => DBNull.Value,
            // PostgreSQL refuses a NUL or half a surrogate pair, and a statement that can never succeed would block the alerts
            // behind it.
            string text => Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text.Replace('\0', '\uFFFD'))),
            bool flag => flag ? 1L : 0L,
            int whole => (long)whole,
            DateTimeOffset time => time.ToUnixTimeMilliseconds(),
            _ => value,
        };
        command.Parameters.Add(parameter);
        return $"@{parameter.ParameterName}";
    }

    private DbCommand Command(FormattableString statement)
    {
        var command = connection.CreateCommand();
        command.Transaction = transaction;
        command.CommandText = TextOf(statement, command);
        return command;
    }
}

/// <summary>Reads cells that <see cref="Sql"/> wrote from other types than numbers and text.</summary>
internal static class DataReaderExtensions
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
