using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Doppel.Server.Storage;

namespace Doppel.Server.Notifications;

/// <summary>The other side answered, but did not take the notification.</summary>
internal sealed class RefusedPostException(string message) : IOException(message)
{
    /// <summary>How long it wants to get nothing more.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <summary>The address is wrong or withdrawn, and must not be tried again.</summary>
    public bool IsPermanent { get; init; }

    /// <summary>Slack will never take this one message, and asks not to be sent it again.</summary>
    public bool IsOfMessage { get; init; }
}

/// <summary>Posts JSON to one address.</summary>
internal abstract class PostingNotifier(string kind, Uri address) : INotifier
{
    private const int ReplyBytesRead = 4096,
        LongestReason = 200;

    /// <summary>A part of the address that is this long may be its secret.</summary>
    private const int ShortestSecret = 8;

    private const double UsualRetrySeconds = 30,
        MostRetrySeconds = 3600;

    private static readonly HttpClient Http = new(
        new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(2) }
    );

    /// <summary>A webhook's path is often its secret, so only a digest of it shows.</summary>
    public string Name { get; } =
        $"{kind} {address.Authority} {Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(address.AbsoluteUri)))[..6]}";

    public virtual RecipientKind RecipientKind => RecipientKind.Programs;

    public string UserAgent { get; init; } = $"Doppel/{Release.Version}";

    /// <summary>A parameter to add to the address.</summary>
    public string? Query { get; init; }

    public abstract Task Send(Notification notification, CancellationToken cancel);

    protected virtual bool IsPermanent(HttpStatusCode status) => false;

    protected async Task Post(string json, (string Name, string Value)[] headers, CancellationToken cancel)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, WithQuery());
        request.Content = new StringContent(json, Encoding.UTF8, "application/json");
        request.Headers.Authorization = Addresses.BasicAuthorization(address);
        request.Headers.Add("User-Agent", UserAgent);
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        using var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        if (response.IsSuccessStatusCode)
        {
            return;
        }
        var reason = ReasonIn(await ReadReply(response, cancel));
        throw new RefusedPostException($"it answered {(int)response.StatusCode}{(reason == "" ? "" : $" ({reason})")}")
        {
            RetryAfter = RetrySeconds(response) is { } seconds ? TimeSpan.FromSeconds(Math.Clamp(seconds, 0, MostRetrySeconds)) : null,
            IsPermanent = IsPermanent(response.StatusCode),
            IsOfMessage = response.StatusCode == HttpStatusCode.BadRequest && reason == "invalid_payload",
        };
    }

    /// <summary>The header is a date or a number of seconds, which some services give with a fraction.</summary>
    private static double? RetrySeconds(HttpResponseMessage response)
    {
        var text = response.Headers.NonValidated.TryGetValues("Retry-After", out var values) ? values.ToString() : "";
        if (double.TryParse(text, CultureInfo.InvariantCulture, out var seconds) && double.IsFinite(seconds))
        {
            return seconds;
        }
        var untilDate = response.Headers.RetryAfter?.Date - (response.Headers.Date ?? DateTimeOffset.UtcNow);
        return untilDate?.TotalSeconds ?? (response.StatusCode == HttpStatusCode.TooManyRequests ? UsualRetrySeconds : null);
    }

    private static async Task<string> ReadReply(HttpResponseMessage response, CancellationToken cancel)
    {
        try
        {
            var reply = new byte[ReplyBytesRead];
            await using var body = await response.Content.ReadAsStreamAsync(cancel);
            return Encoding.UTF8.GetString(reply, 0, await body.ReadAtLeastAsync(reply, reply.Length, false, cancel));
        }
        catch (Exception problem) when (problem is IOException or HttpRequestException or OperationCanceledException)
        {
            // The status and the headers still count.
            return "";
        }
    }

    private Uri WithQuery() =>
        Query is null || address.Query.Contains(Query, StringComparison.Ordinal)
            ? address
            : new UriBuilder(address) { Query = address.Query.Length > 1 ? $"{address.Query}&{Query}" : Query }.Uri;

    /// <summary>The start of a reply, on one line. An error page may repeat the address, which is left out.</summary>
    private string ReasonIn(string reply)
    {
        var parts = address.PathAndQuery.Split(['/', '?', '&', '=']).Where(part => part.Length >= ShortestSecret);
        var secrets = parts.Concat(parts.Select(Uri.UnescapeDataString)).Prepend(address.AbsolutePath).Where(part => part != "/");
        var hidden = secrets.Aggregate(reply, (text, secret) => text.Replace(secret, "..."));
        var line = string.Join(' ', hidden.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries));
        return MessageText.Printable(line.Length > LongestReason ? $"{line[..LongestReason]}..." : line);
    }
}
