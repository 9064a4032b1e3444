//! A key makes at most one job, which starts at most once and gets at most one outcome.

#[refine::ats]
pub mod jobs {
    use crate::job::{JobId, Status};

    pub struct State {
        status: Map<JobId, Status>,
        keys: Map<Text, JobId>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.status.is_empty() && s.keys.is_empty()
    }

    #[action]
    fn submit(s: &mut State, id: JobId, key: Option<Text>) {
        require!(!s.status.contains_key(id));
        s.status.insert(id, Status::Queued);
        if let Some(key) = key {
            require!(!s.keys.contains_key(key));
            s.keys.insert(key, id);
        }
    }

    #[action]
    fn start(s: &mut State, id: JobId) {
        require!(s.status[id] == Status::Queued);
        s.status[id] = Status::Running;
    }

    #[action]
    fn end(s: &mut State, id: JobId, outcome: Status) {
        require!(!is_outcome(s.status[id]) && is_outcome(outcome));
        s.status[id] = outcome;
    }

    #[invariant]
    fn each_key_has_a_job(s: &State) -> bool {
        forall(s.keys.keys(), |key| s.status.contains_key(s.keys[key]))
    }

    #[invariant]
    fn a_key_keeps_its_job(s: &State, later: &State) -> bool {
        forall(s.keys.keys(), |key| later.keys.get(key) == s.keys.get(key))
    }

    #[invariant]
    fn a_job_only_moves_on(s: &State, later: &State) -> bool {
        forall(s.status.keys(), |id| {
            later.status.contains_key(id)
                && implies(
                    later.status[id] == Status::Queued,
                    s.status[id] == Status::Queued,
                )
                && implies(is_outcome(s.status[id]), later.status[id] == s.status[id])
        })
    }

    fn is_outcome(status: Status) -> bool {
        !matches!(status, Status::Queued | Status::Running)
    }

    /// Whether a client that has submitted with `key` may be told `id`.
    fn has_accepted(s: &State, id: JobId, key: Option<Text>) -> bool {
        s.status.contains_key(id) && !matches!(key, Some(key) if s.keys.get(key) != Some(id))
    }
}
