namespace Brote;

/// <summary>A computation that could not be finished. The message says why and what to try, and names options as in `Chains`.</summary>
public class BroteException : Exception
{
    /// <summary>Creates the exception with a message for the user.</summary>
    public BroteException(string message, Exception? innerException = null)
        : base(OptionNames.InPlaceOfFlags(message), innerException) => CommandLineMessage = message;

    /// <summary>The message with the flags of the <c>brote</c> command in place of the options.</summary>
    public string CommandLineMessage { get; }

    /// <summary>Trying again would fail in the same way, so there is nothing to resume.</summary>
    public bool IsFinal { get; internal init; }
}

/// <summary>A model, data file or setting that cannot be used. The message names the place and the cause.</summary>
public sealed class InputException : BroteException
{
    /// <summary>Creates the exception with a message for the user.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}
