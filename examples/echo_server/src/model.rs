//! A line is read, then that line is written, in turn.

#[refine::ats]
pub mod echo {
    pub struct State {
        /// Read, and not yet written.
        line: Text,
        #[observe(stdin)]
        input: Input,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.line.is_empty() && s.input.text().is_empty() && s.out.is_empty()
    }

    /// At the end of the input, `line` is empty.
    #[action]
    fn read(s: &mut State, line: Text) {
        require!(s.line.is_empty());
        s.input.read(line);
        s.line = line;
    }

    #[action]
    fn fail(s: &mut State) {
        require!(s.line.is_empty());
        s.input.fail();
    }

    #[action]
    fn write(s: &mut State) {
        write!(s.out, "{}", s.line);
        s.line = "";
    }

    #[invariant]
    fn output_is_a_prefix_of_the_input(s: &State) -> bool {
        s.out + s.line == s.input.text()
    }
}
