-- How many people hold several policies, and for how many the policies contradict each other.
SELECT
    count(*) AS people,
    CAST(coalesce(sum(policy_count), 0) AS BIGINT) AS policies,
    count(CASE WHEN disagrees THEN 1 END) AS disagreeing,
    count(CASE WHEN covered_to > died_on THEN 1 END) AS outlived
FROM persons
