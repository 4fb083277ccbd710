using System.Net.Http.Headers;
using System.Text;

namespace Doppel.Server;

/// <summary>The parts that an address may have besides its host and port.</summary>
[Flags]
internal enum AddressParts
{
    None = 0,
    User = 1,
    Path = 2,
    Query = 4,
    All = User | Path | Query,
}

/// <summary>Reads the addresses of other services. No part of one is dropped in silence.</summary>
internal static class Addresses
{
    /// <summary>Errors leave the address out, since it may hold a password.</summary>
    /// <param name="text">The address.</param>
    /// <param name="option">The flag that gave it.</param>
    /// <param name="used">The parts that mean something there; any other is refused.</param>
    /// <param name="schemes">What it may start with.</param>
    public static Uri Parse(string text, string option, AddressParts used, params string[] schemes)
    {
        if (
            !Uri.TryCreate(EscapeUser(text), UriKind.Absolute, out var address)
            || !schemes.Contains(address.Scheme)
            || address.Host.Length == 0
        )
        {
            var starts = string.Join(" or ", schemes.Select(scheme => $"{scheme}://"));
            throw new DoppelException($"{option} takes an address that starts with {starts}");
        }
        (bool IsRefused, string Words)[] parts =
        [
            (address.UserInfo.Length > 0 && !used.HasFlag(AddressParts.User), "a user or a password"),
            (address.AbsolutePath.Length > 1 && !used.HasFlag(AddressParts.Path), "a path"),
            (address.Query.Length > 1 && !used.HasFlag(AddressParts.Query), "a query after ?"),
            (address.Fragment.Length > 0, "a part after #; in a password, write # as %23"),
        ];
        return Array.Find(parts, part => part.IsRefused).Words is { } unused
            ? throw new DoppelException($"{option} has no use for {unused}")
            : address;
    }

    /// <summary>A password from the environment is preferred to one in the address, which any process can see.</summary>
    public static (string? User, string? Password) Credentials(Uri address, string? password) =>
        address.UserInfo.Split(':', 2) switch
        {
            [""] => (null, password),
            var parts => (
                Uri.UnescapeDataString(parts[0]),
                password ?? (parts.Length > 1 ? Uri.UnescapeDataString(parts[1]) : null)
            ),
        };

    /// <summary>Null for an address with no user.</summary>
    public static AuthenticationHeaderValue? BasicAuthorization(Uri address) =>
        Credentials(address, null) is ({ } user, var password)
            ? new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{user}:{password}")))
            : null;

    /// <summary>Users' names often hold an @, as The Things Stack's <c>app@ttn</c> does. The last one ends the user.</summary>
    private static string EscapeUser(string text)
    {
        var start = text.IndexOf("://", StringComparison.Ordinal) + 3;
        if (start < 3)
        {
            return text;
        }
        var authority = text[start..].Split('/', '?', '#')[0];
        var user = authority[..Math.Max(0, authority.LastIndexOf('@'))];
        return text[..start] + user.Replace("@", "%40", StringComparison.Ordinal) + text[(start + user.Length)..];
    }
}
