namespace Brote;

/// <summary>A computation that could not be finished. The message says why and what to try.</summary>
public class BroteException : Exception
{
    /// <summary>Creates the exception with a message for the user.</summary>
    public BroteException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    /// <summary>Trying again would fail in the same way, so there is nothing to resume.</summary>
    internal bool IsFinal { get; init; }
}

/// <summary>A model, data file or setting that cannot be used. The message names the place and the cause.</summary>
public sealed class InputException : BroteException
{
    /// <summary>Creates the exception with a message for the user.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}
