using System.Net;

namespace Doppel.Server.Storage;

/// <summary>What became of a token that a client showed.</summary>
/// <param name="Token">Null if it was wrong.</param>
/// <param name="IsThrottled">It was wrong, and so were too many before it from that address.</param>
internal readonly record struct AuthenticationResult(Token? Token, bool IsThrottled);

/// <summary>
/// Checks the tokens that clients show, and slows down an address that keeps showing wrong ones. A valid token always passes, so
/// a stranger behind the same proxy can lock nobody out.
/// </summary>
internal sealed class TokenAuthenticator(TokenStore tokens, TimeProvider time)
{
    public const int WrongPerWindow = 20;
    public static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    private const int MostAddresses = 10_000;
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly Dictionary<IPAddress, int> wrong = [];
    private long windowStart = time.GetTimestamp();

    public async ValueTask<AuthenticationResult> Authenticate(string secret, IPAddress? client)
    {
        if (tokens.Check(secret) is { } token)
        {
            return new AuthenticationResult(token, IsThrottled: false);
        }
        var isThrottled = CountWrong(NetworkOf(client ?? IPAddress.None)) > WrongPerWindow;
        if (isThrottled)
        {
            await Task.Delay(Pause, time);
        }
        return new AuthenticationResult(null, isThrottled);
    }

    /// <summary>One IPv6 host has all the addresses of a /64.</summary>
    private static IPAddress NetworkOf(IPAddress client)
    {
        var bytes = (client.IsIPv4MappedToIPv6 ? client.MapToIPv4() : client).GetAddressBytes();
        bytes.AsSpan(Math.Min(8, bytes.Length)).Clear();
        return new IPAddress(bytes);
    }

    private int CountWrong(IPAddress network)
    {
        lock (wrong)
        {
            if (time.GetElapsedTime(windowStart) > Window)
            {
                windowStart = time.GetTimestamp();
                wrong.Clear();
            }
            if (wrong.Count == MostAddresses && !wrong.ContainsKey(network))
            {
                return int.MaxValue;
            }
            return wrong[network] = wrong.GetValueOrDefault(network) + 1;
        }
    }
}
