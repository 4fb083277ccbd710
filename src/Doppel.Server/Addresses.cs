namespace Doppel.Server;

/// <summary>Reads the addresses of other services.</summary>
internal static class Addresses
{
    /// <summary>The error leaves the address out, since it may hold a password.</summary>
    public static Uri Parse(string text, string option, params string[] schemes) =>
        Uri.TryCreate(text, UriKind.Absolute, out var address) && schemes.Contains(address.Scheme) && address.Host.Length > 0
            ? address
            : throw new DoppelException(
                $"{option} takes an address that starts with {string.Join(" or ", schemes.Select(scheme => $"{scheme}://"))}"
            );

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
}
