using System.Security.Cryptography;
using System.Text;

namespace Doppel.Server.Notifications;

/// <summary>Posts JSON to one address.</summary>
internal abstract class PostingNotifier(string kind, Uri address) : INotifier
{
    private static readonly HttpClient Http = new(
        new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(2) }
    );

    /// <summary>A webhook's path is often its secret, so only a digest of it shows.</summary>
    public string Name { get; } =
        $"{kind} {address.Authority} {Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(address.AbsoluteUri)))[..6]}";

    public abstract Task Send(Notification notification, CancellationToken cancel);

    protected async Task Post(string json, (string Name, string Value)[] headers, CancellationToken cancel)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, address);
        request.Content = new StringContent(json, Encoding.UTF8, "application/json");
        request.Headers.Authorization = Addresses.BasicAuthorization(address);
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        using var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        response.EnsureSuccessStatusCode();
    }
}

/// <summary>
/// Posts the notification as it is. <c>Doppel-Signature</c> is the HMAC-SHA256 of <c>Doppel-Timestamp</c>, a full stop and the
/// body.
/// </summary>
internal sealed class WebhookNotifier(Uri address, string secret, TimeProvider time) : PostingNotifier("webhook", address)
{
    public override Task Send(Notification notification, CancellationToken cancel)
    {
        var timestamp = $"{time.GetUtcNow().ToUnixTimeSeconds()}";
        var signature = HMACSHA256.HashData(
            Encoding.UTF8.GetBytes(secret),
            Encoding.UTF8.GetBytes($"{timestamp}.{notification.Json}")
        );
        return Post(
            notification.Json,
            [("Doppel-Timestamp", timestamp), ("Doppel-Signature", $"sha256={Convert.ToHexStringLower(signature)}")],
            cancel
        );
    }
}
