namespace Doppel;

/// <summary>
/// Input that Doppel cannot use. The message names the file, the place and the cause, and is fit to show to a user.
/// </summary>
public sealed class DoppelException : Exception
{
    internal DoppelException(string message, Exception? cause = null)
        : base(message, cause) { }
}
